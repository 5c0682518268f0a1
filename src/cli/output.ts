import { colorsFor, type Lines, printable } from "../system/terminal.js";

// biome-ignore lint/suspicious/noControlCharactersInRegex: the codes for bold, dim and the colours start with one
const COLOR_CODE = /(\x1b\[(?:[12]|22|3[1-69]|90)m)/;

/** Writes lines to stdout. Whatever a name holds, it cannot start a line or steer the terminal. */
export function print(message: Lines): void {
  const keepsColors = colorsFor(process.stdout).isColorSupported;
  const shown = (line: string): string =>
    (keepsColors ? line.split(COLOR_CODE) : [line]).map((piece, at) => (at % 2 ? piece : printable(piece))).join("");
  const lines = [message].flat();
  process.stdout.write(`${lines.map(shown).join("\n")}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${jsonText(value)}\n`);
}

/**
 * Writes bytes, or text that is escaped already. Waits for the reader, so that output does not pile up in memory.
 * Resolves to false if the reader has closed the pipe.
 */
export function write(data: string | Buffer): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(data, (error) => resolve(!error)));
}

/** Stops taking pieces when the reader closes the pipe, as `head` does. */
export async function writeEach(pieces: Iterable<string | Buffer> | AsyncIterable<string | Buffer>): Promise<void> {
  for await (const piece of pieces) if (piece.length > 0 && !(await write(piece))) return;
}

/** JSON.stringify leaves the C1 controls and the marks that reorder text as they are. Their escapes are valid JSON. */
function jsonText(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(/[^\n -~]+/g, printable);
}

/**
 * Streams `{ "KEY": [items] }`. Nothing is written until the first item is ready, so an error before that is the only
 * JSON on stdout.
 */
export async function* jsonList(
  key: string,
  items: Iterable<unknown> | AsyncIterable<unknown>,
): AsyncGenerator<string> {
  const opening = `{\n  "${key}": [`;
  let isFirst = true;
  for await (const item of items) {
    yield `${isFirst ? opening : ","}${`\n${jsonText(item)}`.replaceAll("\n", "\n    ")}`;
    isFirst = false;
  }
  yield `${isFirst ? opening : "\n  "}]\n}\n`;
}
