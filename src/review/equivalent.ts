import { scanCassettes } from "../secrets/scan.js";
import { diffInteractions } from "./diff/interactions.js";
import { type Change, type Content, UNMASKED } from "./diff/model.js";
import { MAX_TEXT_BYTES, readVersion } from "./diff/version.js";
import { Volatility } from "./diff/volatile.js";

interface Options {
  volatile: readonly string[];
}

const OTHER_VALUES = "more than volatile values changed";
const UNREAD = "it is too large, or of no known recorder";

/**
 * Why one recording cannot replace the other, as a clause for a message that quotes none of their values. Undefined if
 * they differ only in volatile values or in layout. Callers may then discard a recording, so that answer needs a known
 * recorder's cassette that was read in full.
 */
export async function whyNotEquivalent(
  before: Content | undefined,
  after: Content | undefined,
  options: Options,
): Promise<string | undefined> {
  if (!before || !after) return before ? "it was removed" : "it is new";
  if (Math.max(before.size, after.size) > MAX_TEXT_BYTES) return UNREAD;
  return whyDifferent(await before.read(), await after.read(), options);
}

export async function isEquivalent(
  before: Content | undefined,
  after: Content | undefined,
  options: Options,
): Promise<boolean> {
  return (await whyNotEquivalent(before, after, options)) === undefined;
}

/** As `isEquivalent`, for two recordings of which either may be the newer. */
export async function differOnlyInVolatile(one: Buffer, other: Buffer, options: Options): Promise<boolean> {
  return !(await whyDifferent(one, other, options)) || !(await whyDifferent(other, one, options));
}

async function whyDifferent(before: Buffer, after: Buffer, { volatile }: Options): Promise<string | undefined> {
  if (before.equals(after)) return undefined;
  const read = async (bytes: Buffer) => (await readVersion({ size: bytes.length, read: () => bytes }))?.cassette;
  const [old, current] = [await read(before), await read(after)];
  if (!old || !current) return UNREAD;
  // The first byte differs between compressions, encodings, JSON and YAML. A recorder reads only its configured format.
  if (before[0] !== after[0] || old.recorder !== current.recorder) return "it is stored in another format";
  const detail = diffInteractions(old, current, { masks: UNMASKED, volatility: new Volatility(volatile), all: true });
  if (detail.kind === "interactions") {
    const { interactions, reordered } = detail;
    const changes = [...detail.changes, ...interactions.flatMap((interaction) => interaction.changes)];
    if (reordered || interactions.some(({ status }) => status !== "modified")) return OTHER_VALUES;
    if (changes.some((change) => !change.volatile)) return OTHER_VALUES;
    const harm = changes.map(harmOf).find(Boolean);
    if (harm) return harm;
  }
  return (await secretsOf(before)) === (await secretsOf(after))
    ? undefined
    : "a secret or a cookie came, went or changed";
}

/** Why a change that the diff hides as volatile could still make a test fail with the other recording. */
function harmOf({ part, before, after, volatile }: Change): string | undefined {
  if (volatile === "option" || volatile === "recorder") return undefined;
  if (volatile === "stored id") return "it has new ids, which other cassettes may ask for";
  if ((part === "url" || part === "request body") && (volatile === "time" || volatile === "layout"))
    return `a request has another ${volatile}, which the recorder may match on`;
  return (before === undefined) === (after === undefined) ? undefined : `a volatile ${part} came or went`;
}

/**
 * The secrets of a recording, as text to compare, since a volatile value can hold one. A cookie counts by its place
 * alone: it may get a new value, but must not appear or be filtered out.
 */
async function secretsOf(bytes: Buffer): Promise<string> {
  const findings = await scanCassettes([{ name: "", size: bytes.length, chunks: () => [bytes] }], { allow: [] });
  return findings
    .map(({ rule, place, fingerprint }) => (rule === "cookie" ? place : fingerprint))
    .sort()
    .join("\n");
}
