import path from "node:path";
import { CLONE_HOOKS } from "../../hooks/event.js";
import { readText } from "../../system/files.js";
import { displayPath, relativePosix } from "../../system/paths.js";
import type { HookName } from "./scripts.js";

/** A tool that rewrites its hook scripts from a configuration, so our calls must go into that configuration. */
export interface HookManager {
  name: "lefthook" | "simple-git-hooks";
  file: string;
  /** The text of all its configuration files. */
  text: string;
  /** The command that makes it write its scripts. */
  sync: string;
}

const LEFTHOOK_FILES = ["lefthook", ".lefthook", ".config/lefthook", "lefthook-local", ".lefthook-local"].flatMap(
  (name) => ["yml", "yaml", "toml", "json", "jsonc"].map((extension) => `${name}.${extension}`),
);
const SIMPLE_FILES = ["cjs", "js", "mjs", "json"].flatMap((extension) => {
  return [`.simple-git-hooks.${extension}`, `simple-git-hooks.${extension}`];
});

function configured(root: string, names: string[]): Pick<HookManager, "file" | "text"> | undefined {
  const found = names
    .map((name) => path.join(root, name))
    .map((file) => ({ file, text: readText(file) ?? "" }))
    // Lefthook's own installer leaves a file of comments behind.
    .filter(({ text }) => /^\s*[^#\s]/m.test(text));
  return found[0] && { file: found[0].file, text: found.map(({ text }) => text).join("\n") };
}

export function findManager(root: string): HookManager | undefined {
  const lefthook = configured(root, LEFTHOOK_FILES);
  if (lefthook) return { name: "lefthook", sync: "lefthook install", ...lefthook };
  const manifest = configured(root, ["package.json"]);
  const isInManifest = /"simple-git-hooks"\s*:\s*\{/.test(manifest?.text ?? "");
  const simple = configured(root, SIMPLE_FILES) ?? (isInManifest ? manifest : undefined);
  return simple && { name: "simple-git-hooks", sync: "npx --no simple-git-hooks", ...simple };
}

function lefthookLines(file: string, hook: HookName, settings: [string, string][]): string[] {
  if (file.endsWith(".toml")) {
    return [`[${hook}.commands.blockbuster]`, ...settings.map(([key, value]) => `${key} = "${value}"`)];
  }
  if (/\.jsonc?$/.test(file)) {
    return [`"${hook}": ${JSON.stringify({ commands: { blockbuster: Object.fromEntries(settings) } })},`];
  }
  return [`${hook}:`, "  commands:", "    blockbuster:", ...settings.map(([key, value]) => `      ${key}: ${value}`)];
}

const PRESERVE = `"preserveUnused": ${JSON.stringify(CLONE_HOOKS)},`;

/** Each run of simple-git-hooks deletes the hooks that its configuration does not name. */
export function deletionAdvice({ name, file, text }: HookManager): string | undefined {
  const isPreserved = /preserveUnused\W*true/.test(text) || CLONE_HOOKS.every((hook) => text.includes(hook));
  if (name !== "simple-git-hooks" || isPreserved) return undefined;
  return `simple-git-hooks deletes some of our hooks whenever it runs. Add this in ${displayPath(file)}: ${PRESERVE}`;
}

/** What to add to the manager's configuration. `git blockbuster` is an alias for the launcher. */
export function managerLines(root: string, manager: HookManager, hooks: HookName[]): string[] {
  const { name, file } = manager;
  const lines = hooks.flatMap((hook) => {
    const call = `git blockbuster hook ${hook}`;
    if (name === "simple-git-hooks") {
      return [`"${hook}": ${JSON.stringify(hook === "pre-commit" ? call : `${call} "$@" || true`)},`];
    }
    if (hook !== "pre-commit") return lefthookLines(file, hook, [["run", `${call} {0} || true`]]);
    // Lefthook skips a command when nothing is staged, as when only cassettes changed, unless it has files of its own.
    return lefthookLines(file, hook, [
      ["files", `echo ${relativePosix(root, file)}`],
      ["run", `${call} {files}`],
    ]);
  });
  return deletionAdvice(manager) ? [...lines, PRESERVE] : lines;
}
