// What a recorder derives from a message must follow it when it changes: its lengths, and the id that Polly.js gives it.
import { createHash } from "node:crypto";
import { parseCassette } from "../../formats/index.js";
import { type Body, type Cassette, type Interaction, SIDES, type Side } from "../../formats/model.js";
import { collect } from "../../formats/values.js";
import { applyEdits } from "./rewrite.js";

const LENGTH_FIELD = /(?:content_length|bodySize|content\.size|size_(?:up|down)load)$/i;
// Marks are numbered from here. No body is this long, and a double holds the number exactly.
const FIRST_MARK = 900_000_000_000;

/** A body's length as it was sent, and its length once decompressed. */
function lengthsOf({ stored: [sent], content }: Body): number[] {
  return [Buffer.byteLength(sent ?? content), Buffer.byteLength(content)];
}

function statedLengths(interaction: Interaction, side: Side): number[] {
  const headers = interaction[side].headers.filter(({ name }) => name === "content-length").map(({ value }) => value);
  const fields = [...interaction.metadata]
    .filter(([path]) => LENGTH_FIELD.test(path) && /^request|upload/.test(path) === (side === "request"))
    .map(([, value]) => value);
  return [...headers, ...fields].map(Number);
}

/**
 * Corrects each stated length, such as Content-Length, that was right before. Undefined if one cannot be found. A
 * parsed cassette does not say where in the text a value stands. So each number that could be such a length is replaced
 * by a unique mark, and parsing that text shows which mark is in which field.
 */
export async function mendLengths(text: string, before: Cassette, after: Cassette): Promise<string | undefined> {
  const resized = before.interactions.flatMap((interaction, index) =>
    SIDES.flatMap((side) => {
      const old = lengthsOf(interaction[side].body);
      const now = lengthsOf((after.interactions[index] ?? interaction)[side].body);
      return statedLengths(interaction, side).flatMap((stated, position) => {
        const length = now[old.indexOf(stated)] ?? stated;
        return length === stated ? [] : { index, side, position, stated, length };
      });
    }),
  );
  if (resized.length === 0) return text;
  const wanted = new Set(resized.map(({ stated }) => stated));
  const numbers = [...text.matchAll(/(?<![\w./+-])\d{1,10}(?![\w./+-])/g)]
    .filter(([digits]) => wanted.has(Number(digits)))
    .map(({ 0: digits, index }, mark) => ({ start: index, end: index + digits.length, text: `${FIRST_MARK + mark}` }));
  const marked = await parseCassette(applyEdits(text, numbers));
  const edits = resized.flatMap(({ index, side, position, length }) => {
    const interaction = marked?.interactions[index];
    const number = interaction && numbers[(statedLengths(interaction, side)[position] ?? 0) - FIRST_MARK];
    return number ? { ...number, text: `${length}` } : [];
  });
  return edits.length === resized.length ? applyEdits(text, edits) : undefined;
}

const LENGTH_IN_TEXT = /(?<=content-length\W{1,100}(?:value\W{1,20})?)\b\d{1,10}\b/gi;

/** As `mendLengths`, for an unknown format. `resized` has the old and new length of each changed body, in order. */
export function mendLengthsInText(text: string, resized: readonly [number, number][]): string | undefined {
  const stated = resized.length > 0 ? [...text.matchAll(LENGTH_IN_TEXT)] : [];
  const edits = [];
  for (const [old, lengths] of collect(resized)) {
    const found = stated.filter(([digits]) => Number(digits) === old);
    if (found.length > 0 && found.length !== lengths.length) return undefined;
    for (const [at, { 0: digits, index }] of found.entries())
      edits.push({ start: index, end: index + digits.length, text: `${lengths[at]}` });
  }
  return applyEdits(text, edits);
}

/** The headers that `matchRequestsBy` is most often told to leave out. `undefined` stands for all of them. */
const UNMATCHED_HEADERS = [[], undefined, ["authorization"], ["user-agent"], ["authorization", "user-agent"]];

/** The ids that Polly.js gives a request under the usual settings: the MD5 of its parts, as JSON with sorted keys. */
function pollyIds({ method, url, request }: Interaction): string[] {
  const [, address = "", query] = /^([^?#]*)(?:\?([^#]*))?/.exec(url) ?? [];
  const nameOf = (pair: string): string => pair.replace(/=.*/, "");
  const byName = (a: string, b: string): number => Number(nameOf(a) > nameOf(b)) - Number(nameOf(a) < nameOf(b));
  const sorted = query ? `${address}?${query.split("&").sort(byName).join("&")}` : address;
  const headers = [...collect(request.headers.map(({ name, value }) => [name, value]))]
    .sort(([a], [b]) => byName(a, b))
    .map(([name, values]) => [name, values.length === 1 ? values[0] : values] as const);
  return [request.body.content || undefined, undefined].flatMap((body) =>
    UNMATCHED_HEADERS.map((unmatched) => {
      const matched = unmatched && Object.fromEntries(headers.filter(([name]) => !unmatched.includes(name)));
      return createHash("md5")
        .update(JSON.stringify({ body, headers: matched, method, url: sorted }))
        .digest("hex");
    }),
  );
}

/** Polly.js looks a request up by its id alone. `isSure` is false if a changed request's id was made in another way. */
export function mendPollyIds(text: string, before: Cassette, after: Cassette): { text: string; isSure: boolean } {
  const mended = { text, isSure: true };
  for (const [index, interaction] of before.recorder === "Polly.js" ? before.interactions.entries() : []) {
    const [old, now] = [pollyIds(interaction), pollyIds(after.interactions[index] ?? interaction)];
    const id = interaction.metadata.get("_id") ?? "";
    const replacement = now[old.indexOf(id)];
    if (replacement) mended.text = mended.text.replaceAll(id, replacement);
    else mended.isSure &&= old[0] === now[0];
  }
  return mended;
}
