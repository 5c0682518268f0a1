import fs from "node:fs";
import path from "node:path";
import { BlockbusterError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { readLocalSetting } from "../../git/settings.js";
import { ifExists, lstat } from "../../system/files.js";
import { displayPath, isWithin } from "../../system/paths.js";

/** One change to a file or a git setting. A plan is a list of these, and leaves out what is already in place. */
export type Step = { purpose: string } & (
  | { kind: "write"; file: string; content: Buffer; executable: boolean; isNew: boolean; shared: boolean }
  | { kind: "remove"; file: string; shared: boolean }
  | { kind: "setting"; key: string; value: string | undefined }
);

/** Something that only the user can do, and that must be done before anything is installed. */
export interface Obstacle {
  message: string;
  /** The exact lines to add, if lines are what is missing. */
  lines: string[];
}

export interface FileOptions {
  purpose: string;
  /** The file is meant to be committed. */
  shared?: boolean;
  executable?: boolean;
}

export function isExecutable(file: string): boolean {
  const stats = ifExists(() => fs.statSync(file));
  return stats?.isFile() === true && (process.platform === "win32" || (stats.mode & 0o111) !== 0);
}

/** A file as Latin-1, which keeps every byte of any encoding through an edit. */
export function readBytes(file: string): string | undefined {
  return ifExists(() => (fs.statSync(file).isFile() ? fs.readFileSync(file, "latin1") : undefined));
}

/** Text in the form that `readBytes` gives. */
export function asBytes(text: string): string {
  return Buffer.from(text).toString("latin1");
}

/** The step, if one is needed, that gives a file these bytes or removes it. */
export function fileSteps(file: string, bytes: string | undefined, options: FileOptions): Step[] {
  const { purpose, shared = false, executable = false } = options;
  const before = readBytes(file);
  if (before === bytes && (bytes === undefined || !executable || isExecutable(file))) return [];
  if (bytes === undefined) return [{ kind: "remove", file, shared, purpose }];
  if (shared && lstat(file)?.isSymbolicLink()) {
    const message = `${displayPath(file)} is a symlink, so nothing was changed. Replace it with a file, then try again.`;
    throw new BlockbusterError("INSTALL_FAILED", message, { file });
  }
  const content = Buffer.from(bytes, "latin1");
  return [{ kind: "write", file, content, executable, isNew: before === undefined, shared, purpose }];
}

export function settingSteps(repository: Repository, key: string, value: string | undefined, purpose: string): Step[] {
  return readLocalSetting(repository, key) === value ? [] : [{ kind: "setting", key, value, purpose }];
}

export function isShared(step: Step): step is Step & { kind: "write" | "remove" } {
  return "shared" in step && step.shared;
}

/** `start` and the directories above it, up to and including `top`. */
export function directoriesUp(start: string, top: string = path.parse(start).root): string[] {
  if (start === top || !isWithin(top, start)) return [start];
  return [start, ...directoriesUp(path.dirname(start), top)];
}
