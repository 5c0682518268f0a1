/** Our lines in somebody else's file stand between two marks, so that they can be found and taken out again. */
const BLOCK_START = "# >>> blockbuster >>>";
const BLOCK_END = "# <<< blockbuster <<<";
const BLOCK = new RegExp(`^${BLOCK_START}\\r?\\n((?:(?!${BLOCK_START})[^])*?)^${BLOCK_END}\\r?(?:\\n|$(?![^]))`, "m");

/** On Windows, Python's pre-commit looks for the program that this line names, and finds no /bin/sh. */
const SHEBANG = "#!/usr/bin/env sh\n";
/** Husky 5 to 8 start the script afresh from this line, so whatever stands above it runs twice. */
const OLD_HUSKY_LINE = /^(?:\.|source) .*\/_\/husky\.sh"?\r?\n/m;

export function hasBlock(text: string): boolean {
  return BLOCK.test(text);
}

/** Whether a script or a hook manager's configuration runs this hook of ours, by our block or by its own line. */
export function callsHook(text: string, hook: string): boolean {
  const code = text.replace(/^\s*(#|\/\/).*$/gm, "");
  return new RegExp(`blockbuster\\W{1,4}hook\\W{1,4}${hook}(?![\\w-])`).test(code);
}

export function isShellScript(text: string): boolean {
  if (text.includes("\0")) return false;
  return !text.startsWith("#!") || /^#!.*[/ ](ba|da|k|z|a)?sh(\s|$)/.test(text.split("\n", 1)[0] ?? "");
}

/** The block goes first, as the script may end in `exit` or `exec`. One that is there already keeps its place. */
export function withHookBlock(text: string | undefined, block: string): string {
  if (text === undefined) return SHEBANG + block;
  if (hasBlock(text)) return text.replace(BLOCK, () => block);
  const above = OLD_HUSKY_LINE.exec(text) ?? /^#!.*\r?(\n|$)/.exec(text);
  const at = above ? above.index + above[0].length : 0;
  return text.slice(0, at).replace(/[^\n]$/, "$&\n") + block + text.slice(at);
}

/** `undefined` if nothing else is in the script. */
export function withoutHookBlock(text: string): string | undefined {
  if (!hasBlock(text)) return text;
  const rest = text.replace(BLOCK, "");
  return [SHEBANG, "#!/bin/sh\n"].includes(rest.replace("\r", "")) ? undefined : rest;
}

export function blockLines(text: string | undefined): string[] {
  return (BLOCK.exec(text ?? "")?.[1] ?? "").split(/\r?\n/).filter((line) => line !== "");
}

/**
 * Sets the lines of our block in a file such as .gitignore. A new block goes at the end, since the last match wins.
 * `undefined` if the file would be empty.
 */
export function withBlockLines(text: string | undefined, lines: string[]): string | undefined {
  const before = text ?? "";
  const newline = before.includes("\r\n") ? "\r\n" : "\n";
  const block = lines.length > 0 ? [BLOCK_START, ...lines, BLOCK_END, ""].join(newline) : "";
  if (hasBlock(before)) return before.replace(BLOCK, () => block) || undefined;
  return block ? before.replace(/[^\n]$/, `$&${newline}`) + block : text;
}
