import type { CassetteDiff } from "../diff/model.js";

/** Takes one cassette at a time and keeps only what it will print, so that a large diff fits in memory. */
export interface Renderer {
  /** The text that can be printed now. */
  add(cassette: CassetteDiff): string;
  end(): string;
}

export async function* render(cassettes: AsyncIterable<CassetteDiff>, renderer: Renderer): AsyncGenerator<string> {
  for await (const cassette of cassettes) yield renderer.add(cassette);
  yield renderer.end();
}
