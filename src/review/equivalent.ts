import { scanCassettes } from "../secrets/index.js";
import type { Masks } from "./diff/changes.js";
import { diffInteractions } from "./diff/interactions.js";
import type { Change, Content } from "./diff/model.js";
import { MAX_TEXT_BYTES, readVersion } from "./diff/version.js";
import { Volatility } from "./diff/volatile.js";

const UNMASKED: Masks = { text: (text) => text, header: ({ value }) => value };

interface Options {
  volatile: readonly string[];
}

const OTHER_VALUES = "more than volatile values changed";
const UNREAD = "it is too large, or of no known recorder";

/**
 * Why one recording cannot stand in for the other, as a clause that holds none of their values. Undefined if it can,
 * because they differ only in volatile values or in layout. That answer may discard a recording, so it is only given
 * for a cassette of a known recorder that was wholly read.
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
  // The first byte tells compression, encoding and JSON from YAML, of which a recorder reads only the one it is set to.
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

/** The diff only has to spare a reader. Here the tests must also pass with either recording. */
function harmOf({ part, before, after, volatile }: Change): string | undefined {
  if (volatile === "option" || volatile === "recorder") return undefined;
  if (volatile === "stored id") return "it has new ids, which other cassettes may ask for";
  if ((part === "url" || part === "request body") && (volatile === "time" || volatile === "layout"))
    return `a request has another ${volatile}, which the recorder may match on`;
  return (before === undefined) === (after === undefined) ? undefined : `a volatile ${part} came or went`;
}

/** A volatile value can hold a secret. A cookie may get a new value, but must not come or go, as when it is filtered. */
async function secretsOf(bytes: Buffer): Promise<string> {
  const findings = await scanCassettes([{ name: "", size: bytes.length, chunks: () => [bytes] }], { allow: [] });
  return findings
    .map(({ rule, place, fingerprint }) => (rule === "cookie" ? place : fingerprint))
    .sort()
    .join("\n");
}
