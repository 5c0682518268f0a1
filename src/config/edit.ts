import path from "node:path";
import { isWithin, relativePosix } from "../system/paths.js";
import { hasManyFolders } from "./folders.js";
import type { Config } from "./index.js";
import { formatMove, joinName } from "./moves.js";
import type { Settings } from "./options.js";

/** The keys to set in a configuration file. `undefined` deletes one. */
export type SettingsEdit = { [Name in keyof Settings]?: Settings[Name] | undefined };

function mapEntry(entry: string, change: (pattern: string) => string): string {
  return entry.startsWith("!") ? `!${change(entry.slice(1))}` : change(entry);
}

/** A glob with a slash is anchored to the cassette directory, so it must follow when names get longer. */
function reanchor(globs: readonly string[], folder: string): string[] {
  const isAnchored = (glob: string): boolean => /[/\\][^/\\]/.test(glob);
  const move = (glob: string): string =>
    `/${joinName(folder, isAnchored(glob) ? "" : "**/")}${glob.replace(/^\.?\//, "")}`;
  return folder === "." ? [...globs] : globs.map((glob) => mapEntry(glob, move));
}

/**
 * What makes a project that is set up hold these entries too. Each is an absolute path or glob, or `!` and one.
 * The archives stay where they are, so that open branches still merge.
 */
export function withFolders(config: Config, entries: readonly string[]): SettingsEdit {
  let top = config.testDirectory;
  const isInside = (entry: string): boolean => isWithin(top, path.dirname(entry.replace(/^!/, "")));
  while (!entries.every(isInside) && top !== path.dirname(top)) top = path.dirname(top);
  // Going to the root at once spares a second widening.
  if (top !== config.testDirectory && isWithin(config.root, top)) top = config.root;

  const prefix = relativePosix(top, config.testDirectory);
  const widen = (name: string): string => joinName(prefix, name);
  const present = hasManyFolders(config) ? config.cassetteDirectories : [config.cassetteDirectory];
  const all = [
    ...present.map((entry) => mapEntry(entry, widen)),
    ...entries.map((entry) => mapEntry(entry, (file) => relativePosix(top, file))),
  ];
  const ignore = reanchor(config.ignore, relativePosix(top, config.cassettePath) || ".");
  return {
    cassetteDirectory: undefined,
    cassetteDirectories: [...new Set(all)],
    ...(ignore.length > 0 && { ignore }),
    ...(prefix !== "" && {
      testDirectory: relativePosix(config.root, top) || ".",
      masterTarFile: widen(config.masterTarFile),
      deltaDirectory: widen(config.deltaDirectory),
      movedDirectories: [...config.movedDirectories, formatMove(".", prefix)],
    }),
  };
}
