// Warns of cassettes that a bad edit or a crashed recorder has broken. Otherwise nobody may notice until the tests that
// use them next run.
import { type Inflated, Inflater } from "../formats/compression.js";
import { readText } from "../formats/file.js";
import { countLines, MAX_PARSED_BYTES, MAX_YAML_LINES, parseCassette } from "../formats/index.js";
import { contentEncoding } from "../formats/message.js";
import { type Cassette, type Message, SIDES } from "../formats/model.js";
import { FORMATS } from "../formats/recorders/index.js";
import { count, someOf } from "../system/terminal.js";
import type { ChangedCassette, Content } from "./diff/model.js";

/** Limits parsing to about a second for each commit: this many bytes of JSON, or a 64th as many of YAML. */
const BUDGET = 96 * 2 ** 20;
const YAML_COST = 64;

type Flaw = "emptied" | "unreadable" | "length";

const WORDING: Record<Flaw, [one: string, several: string, advice: string]> = {
  emptied: ["cassette was emptied", "cassettes were emptied", "To remove one, use: blockbuster rm"],
  unreadable: ["cassette no longer parses", "cassettes no longer parse", "Correct the edit, or record again."],
  length: [
    "cassette has an edited body that no longer fits its Content-Length",
    "cassettes have an edited body that no longer fits its Content-Length",
    "A client may cut the body short, or wait for more. Correct the header.",
  ],
};

/** The length of the body as it was sent, where the cassette tells. */
function sentLength({ headers, body: { content, stored, file } }: Message): number | undefined {
  const [raw] = stored;
  if (Buffer.isBuffer(raw)) return raw.length;
  return file === undefined && contentEncoding(headers) === "" ? Buffer.byteLength(content) : undefined;
}

/** The requests and responses whose Content-Length is right (or wrong), each as "METHOD URL side length". */
function lengths({ interactions }: Pick<Cassette, "interactions">, areRight: boolean): string[] {
  return interactions.flatMap((interaction) =>
    SIDES.flatMap((side) => {
      const declared = interaction[side].headers.find(({ name }) => name === "content-length")?.value;
      const sent = declared === undefined ? undefined : sentLength(interaction[side]);
      if (sent === undefined || (sent === Number(declared)) !== areRight) return [];
      return `${interaction.method} ${interaction.url} ${side} ${declared}`;
    }),
  );
}

/** Leaves bodies compressed, since only their length as sent is needed. */
class NoInflater extends Inflater {
  override inflate(bytes: Buffer): Inflated {
    return { bytes, incomplete: false };
  }
}

/** This runs in every commit that changes a cassette, so the fast `JSON.parse` is tried before the general parser. */
async function parse(text: string): Promise<Pick<Cassette, "interactions"> | undefined> {
  try {
    const value: object = JSON.parse(text);
    for (const { read } of FORMATS) {
      const cassette = read(value, new NoInflater());
      if (cassette) return cassette;
    }
    return undefined;
  } catch {
    return parseCassette(text);
  }
}

async function flawOf(before: Content, after: Content, budget: { left: number }): Promise<Flaw | undefined> {
  if (after.size === 0) return "emptied";
  if (after.size > MAX_PARSED_BYTES || budget.left <= 0) return undefined;
  const text = await readText(await after.read());
  if (text?.trim() === "") return "emptied";
  const isJson = /^\s*[[{]/.test(text ?? "");
  budget.left -= after.size * (isJson ? 1 : YAML_COST);
  const now = text === undefined ? undefined : await parse(text);
  const wrong = now ? lengths(now, false) : [];
  if (now && now.interactions.length > 0 && wrong.length === 0) return undefined;
  if (!now && text && (text.length > MAX_PARSED_BYTES || (!isJson && countLines(text) > MAX_YAML_LINES)))
    return undefined;

  // Something looks wrong. That counts only if the earlier version was sound, so read it too.
  const oldText = before.size > MAX_PARSED_BYTES ? undefined : await readText(await before.read());
  const old = oldText === undefined ? undefined : await parse(oldText);
  if (!old || old.interactions.length === 0) return undefined;
  if (!now) return /^\s*\[\s*\]\s*$/.test(text ?? "") ? "emptied" : "unreadable";
  if (now.interactions.length === 0) return "emptied";
  // A recorder that filters secrets also leaves wrong lengths, but in both versions. Report only one that was right.
  const [wasRight, wasWrong] = [lengths(old, true), lengths(old, false)];
  return wrong.some((place) => wasRight.includes(place) && !wasWrong.includes(place)) ? "length" : undefined;
}

/** A warning for each way in which these changes spoil cassettes. New and removed ones are not read. */
export async function spoiledWarnings(changed: Iterable<ChangedCassette>): Promise<string[]> {
  const names: Record<Flaw, string[]> = { emptied: [], unreadable: [], length: [] };
  const pairs = [...changed].flatMap(({ name, before, after }) =>
    before && after && before.hash !== after.hash ? { name, before, after } : [],
  );
  const budget = { left: BUDGET };
  // Hand edits barely change the size. Check those first, before the budget runs out.
  const growth = ({ before, after }: (typeof pairs)[number]): number => Math.abs(after.size - before.size);
  for (const { name, before, after } of pairs.sort((a, b) => growth(a) - growth(b))) {
    const flaw = await flawOf(before, after, budget);
    if (flaw) names[flaw].push(name);
  }
  return Object.entries(names).flatMap(([flaw, found]) => {
    const [one, several, advice] = WORDING[flaw as Flaw];
    return found.length > 0 ? `${count(found.length, one, several)}: ${someOf(found.sort())}. ${advice}` : [];
  });
}
