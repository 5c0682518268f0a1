import type { CassetteDiff } from "../diff/model.js";

/** Takes one cassette at a time and keeps little of it, so that a diff of any size fits in memory. */
export interface Renderer {
  /** The text that can be printed now. */
  add(cassette: CassetteDiff): string;
  end(): string;
}

export async function* render(cassettes: AsyncIterable<CassetteDiff>, renderer: Renderer): AsyncGenerator<string> {
  for await (const cassette of cassettes) yield renderer.add(cassette);
  yield renderer.end();
}
