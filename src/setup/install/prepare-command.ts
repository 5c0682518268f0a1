/**
 * Our part of a package script, in the syntax that sh, cmd and Yarn's shell share. The binary is missing after
 * `npm ci --omit=dev`, hence `exit 0`; the brackets keep that from hiding a failure of the user's own command.
 */
export const PREPARE_COMMAND = "(blockbuster install-hooks --prepare || exit 0)";

/** Unbracketed, such a command would move ours to another directory or keep it from running. */
function needsBrackets(command: string): boolean {
  return /[;|\n]|(?<!&)&(?!&)|\b(cd|exit|exec)\b/.test(command);
}

function bracket(command: string): string {
  // Bash reads `((` as arithmetic.
  return command.startsWith("(") ? `( ${command} )` : `(${command})`;
}

/** Ours goes last, since `husky` and its like rewrite the hooks. */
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

/** `(a) && (b)` begins and ends with a bracket too. */
function isBalanced(command: string): boolean {
  let depth = 0;
  for (const character of command) {
    if (character === "(") depth++;
    if (character === ")" && --depth < 0) return false;
  }
  return true;
}
