import { scanCassettes } from "../secrets/index.js";
import type { Masks } from "./diff/changes.js";
import { diffInteractions } from "./diff/interactions.js";
import type { Change, Content } from "./diff/model.js";
import { MAX_TEXT_BYTES, readVersion } from "./diff/version.js";
import { Volatility } from "./diff/volatile.js";

const UNMASKED: Masks = { text: (text) => text, header: ({ value }) => value };

/**
 * Whether one recording can stand in for the other, because they differ only in volatile values or in layout.
 * A yes may discard a recording, so anything that is not a cassette of a known recorder, wholly read, gets a no.
 */
export async function differOnlyInVolatile(
  before: Buffer,
  after: Buffer,
  options: { volatile: readonly string[] },
): Promise<boolean> {
  if (before.equals(after)) return true;
  // The first byte tells compression, encoding and JSON from YAML, of which a recorder reads only the one it is set to.
  if (before[0] !== after[0]) return false;
  const read = async (bytes: Buffer) => (await readVersion({ size: bytes.length, read: () => bytes }))?.cassette;
  const [old, current] = [await read(before), await read(after)];
  if (!old || !current || old.recorder !== current.recorder) return false;
  const detail = diffInteractions(old, current, {
    masks: UNMASKED,
    volatility: new Volatility(options.volatile),
    all: true,
  });
  if (detail.kind === "interactions") {
    const { interactions, reordered, changes } = detail;
    if (reordered || interactions.some(({ status }) => status !== "modified")) return false;
    if (![...changes, ...interactions.flatMap((interaction) => interaction.changes)].every(isHarmless)) return false;
  }
  return (await secretsOf(before)) === (await secretsOf(after));
}

/** As `differOnlyInVolatile`. A file that is too large to parse is not read at all. */
export async function isEquivalent(
  before: Content | undefined,
  after: Content | undefined,
  options: { volatile: readonly string[] },
): Promise<boolean> {
  if (!before || !after || Math.max(before.size, after.size) > MAX_TEXT_BYTES) return false;
  return differOnlyInVolatile(await before.read(), await after.read(), options);
}

/** Stricter than the diff, which only has to spare a reader: the tests must also pass with either recording. */
function isHarmless({ part, before, after, volatile }: Change): boolean {
  if (volatile === undefined || volatile === "stored id") return false;
  if (volatile === "option" || volatile === "recorder") return true;
  // A recorder may match a request by its exact URL and body, and a time in those may be the test's own.
  if ((part === "url" || part === "request body") && (volatile === "time" || volatile === "layout")) return false;
  return (before === undefined) === (after === undefined);
}

/** A volatile value can hold a secret. A cookie may get a new value, but must not come or go, as when it is filtered. */
async function secretsOf(bytes: Buffer): Promise<string> {
  const findings = await scanCassettes([{ name: "", size: bytes.length, chunks: () => [bytes] }], { allow: [] });
  return findings
    .map(({ rule, place, fingerprint }) => (rule === "cookie" ? place : fingerprint))
    .sort()
    .join("\n");
}
