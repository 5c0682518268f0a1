import path from "node:path";
import { BlockbusterError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { lstat, readText } from "../../system/files.js";
import { displayPath } from "../../system/paths.js";
import { withScript } from "./json-edit.js";
import { asBytes, directoriesUp, fileSteps, type Step } from "./steps.js";

/**
 * Our part of a package script, in the syntax that sh, cmd and Yarn's shell share. The binary is missing after
 * `npm ci --omit=dev`, hence `exit 0`; the brackets keep that from hiding a failure of the user's own command.
 */
export const PREPARE_COMMAND = "(blockbuster install-hooks --prepare || exit 0)";

/** Whether the user's command, without brackets, could move ours to another directory or keep it from running. */
function needsBrackets(command: string): boolean {
  return /[;|\n]|(?<!&)&(?!&)|\b(cd|exit|exec)\b/.test(command);
}

function bracket(command: string): string {
  // Bash reads `((` as arithmetic.
  return command.startsWith("(") ? `( ${command} )` : `(${command})`;
}

/** Adds our command to a script. It goes last, since `husky` and similar tools rewrite the hooks. */
export function withPrepareCommand(script: string | undefined): string {
  if (!script?.trim()) return PREPARE_COMMAND;
  if (/\bblockbuster install-hooks\b/.test(script)) return script;
  // A comment would swallow whatever follows it.
  if (/(^|\s)#/.test(script)) return `${PREPARE_COMMAND} && ${script.trimStart().startsWith("#") ? ": " : ""}${script}`;
  return `${needsBrackets(script) ? bracket(script) : script} && ${PREPARE_COMMAND}`;
}

/** `undefined` if nothing else is in the script. */
export function withoutPrepareCommand(script: string): string | undefined {
  if (script === PREPARE_COMMAND) return undefined;
  if (!script.endsWith(` && ${PREPARE_COMMAND}`)) {
    return script.replace(`${PREPARE_COMMAND} && : #`, "#").replace(`${PREPARE_COMMAND} && `, "");
  }
  const rest = script.slice(0, -` && ${PREPARE_COMMAND}`.length);
  const inner = [rest.slice(2, -2), rest.slice(1, -1)].find((command) => bracket(command) === rest);
  return inner !== undefined && needsBrackets(inner) && isBalanced(inner) ? inner : rest;
}

/** Tells the inside of `(a && b)` from that of `(a) && (b)`, which also begins and ends with a bracket. */
function isBalanced(command: string): boolean {
  let depth = 0;
  for (const character of command) {
    if (character === "(") depth++;
    if (character === ")" && --depth < 0) return false;
  }
  return true;
}

interface Manifest {
  text: string;
  scripts: Record<string, string | undefined>;
  isPrivate: boolean;
}

const isObject = (value: unknown): value is Record<string, unknown> => {
  return typeof value === "object" && value !== null && !Array.isArray(value);
};

function readManifest(file: string, text: string = readText(file) ?? ""): Manifest {
  let cause: unknown;
  try {
    const json: unknown = JSON.parse(text.replace(/^\uFEFF/, ""));
    const scripts = isObject(json) && ("scripts" in json ? json.scripts : {});
    // A replacement character stands for bytes that writing the text back would destroy.
    if (isObject(json) && isObject(scripts) && !text.includes("\uFFFD")) {
      const commands = Object.entries(scripts).filter(
        (entry): entry is [string, string] => typeof entry[1] === "string",
      );
      return { text, scripts: Object.fromEntries(commands), isPrivate: json.private === true };
    }
  } catch (error) {
    cause = error;
  }
  const message = `${displayPath(file)} is not a valid package.json in UTF-8, so nothing was changed. Correct it, then try again.`;
  throw new BlockbusterError("INSTALL_FAILED", message, { file, cause });
}

/** The package's own package.json, and any above it that runs husky: that would overwrite our shims afterwards. */
export function manifestsFor(repository: Repository, home: string): string[] {
  return directoriesUp(home, repository.root)
    .map((directory) => path.join(directory, "package.json"))
    .filter((file) => lstat(file))
    .filter((file, index) => index === 0 || /"(prepare|postinstall)"\s*:.*\bhusky\b/.test(readText(file) ?? ""));
}

/** Yarn 2 and later never run `prepare` on install. */
function usesModernYarn(repository: Repository, home: string): boolean {
  return directoriesUp(home, repository.root).some((directory) => {
    if ([".yarnrc.yml", ".pnp.cjs"].some((name) => lstat(path.join(directory, name)))) return true;
    return /"packageManager"\s*:\s*"yarn@(?!1\.)/.test(readText(path.join(directory, "package.json")) ?? "");
  });
}

function edit(text: string, name: string, command: string | undefined): string {
  const mark = text.startsWith("\uFEFF") ? "\uFEFF" : "";
  return mark + withScript(text.slice(mark.length), name, command);
}

/** Makes a teammate's package install run `install-hooks`. `planned` may hold an edit of the same file. */
export function planManifest(
  repository: Repository,
  file: string,
  planned: readonly Step[],
): { steps: Step[]; notices: string[] } {
  const earlier = planned.findLast((step) => step.kind === "write" && step.file === file);
  const { text, scripts, isPrivate } = readManifest(
    file,
    earlier?.kind === "write" ? earlier.content.toString() : undefined,
  );
  const name = usesModernYarn(repository, path.dirname(file)) ? "postinstall" : "prepare";
  const command = withPrepareCommand(scripts[name]);
  if (command === scripts[name]) return { steps: [], notices: [] };
  const steps = fileSteps(file, asBytes(edit(text, name, command)), { purpose: `${name} script`, shared: true });
  const notice =
    `Yarn runs no prepare script, so ${displayPath(file)} uses postinstall. It does nothing for those who ` +
    "install your package, but if you publish it, you may want to strip the script when packing (pinst does that).";
  return { steps, notices: name === "postinstall" && !isPrivate ? [notice] : [] };
}

export function planManifestRemoval(file: string): Step[] {
  if (!readText(file)?.includes("blockbuster install-hooks")) return [];
  const manifest = readManifest(file);
  let { text } = manifest;
  for (const name of ["prepare", "postinstall"]) {
    const script = manifest.scripts[name];
    if (script !== undefined && withoutPrepareCommand(script) !== script) {
      text = edit(text, name, withoutPrepareCommand(script));
    }
  }
  return fileSteps(file, asBytes(text), { purpose: "install script", shared: true });
}
