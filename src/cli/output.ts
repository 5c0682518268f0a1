import { printable } from "../system/terminal.js";

/** Waits for the reader, so that a slow one does not make output pile up in memory. False once it has gone. */
export function write(data: string | Buffer): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(data, (error) => resolve(!error)));
}

/** Stops the work when the reader goes, as `head` does. */
export async function writeEach(pieces: Iterable<string | Buffer> | AsyncIterable<string | Buffer>): Promise<void> {
  for await (const piece of pieces) if (piece.length > 0 && !(await write(piece))) return;
}

/** JSON.stringify leaves the C1 controls and the marks that reorder text as they are. Their escapes are valid JSON. */
export function jsonText(value: unknown): string {
  return printable(JSON.stringify(value, null, 2));
}

/** `{ "KEY": [items] }`, an item at a time. Nothing comes before the first, so that an early error stands alone. */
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
