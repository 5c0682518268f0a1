// What a slip in an editor, or a recorder that died, does to a cassette. The tests that use it may not be run for long.
import { type Inflated, Inflater } from "../formats/compression.js";
import { readText } from "../formats/file.js";
import { countLines, MAX_PARSED_BYTES, parseCassette } from "../formats/index.js";
import { contentEncoding } from "../formats/message.js";
import { type Cassette, type Message, SIDES } from "../formats/model.js";
import { FORMATS } from "../formats/recorders/index.js";
import { count, someOf } from "../system/terminal.js";
import type { ChangedCassette, Content } from "./diff/model.js";

/** Above this, the parser gives up on YAML, and that says nothing of the file. */
const MOST_LINES = 50_000;

/** A commit parses about a second's worth: this many bytes of JSON, or a 64th as many of YAML. */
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

/** The messages whose Content-Length is right, or those where it is wrong, each as its place and that header. */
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

/** Only the lengths of bodies matter here. */
class NoInflater extends Inflater {
  override inflate(bytes: Buffer): Inflated {
    return { bytes, incomplete: false };
  }
}

/** This runs in every commit that changes a cassette, so plain JSON takes the shortest way. */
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
  if (!now && text && (text.length > MAX_PARSED_BYTES || (!isJson && countLines(text) > MOST_LINES))) return undefined;

  // Only now is the earlier version worth reading.
  const oldText = before.size > MAX_PARSED_BYTES ? undefined : await readText(await before.read());
  const old = oldText === undefined ? undefined : await parse(oldText);
  if (!old || old.interactions.length === 0) return undefined;
  if (!now) return /^\s*\[\s*\]\s*$/.test(text ?? "") ? "emptied" : "unreadable";
  if (now.interactions.length === 0) return "emptied";
  // A recorder's filter also changes a body, but then the length was wrong before, too.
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
  // An edit by hand changes the size little, so those come first.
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
