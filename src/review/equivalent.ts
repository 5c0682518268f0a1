import { scanCassettes } from "../secrets/index.js";
import { Comparer } from "./diff/changes.js";
import { diffInteractions } from "./diff/interactions.js";
import { readVersion } from "./diff/version.js";
import { Volatility } from "./diff/volatile.js";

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
  const read = async (bytes: Buffer) => (await readVersion({ size: bytes.length, read: () => bytes }))?.cassette;
  const [old, current] = [await read(before), await read(after)];
  if (!old || !current || old.recorder !== current.recorder) return false;
  const unmasked = { text: (text: string) => text, header: ({ value }: { value: string }) => value };
  const { kind } = diffInteractions(old, current, new Comparer(unmasked, new Volatility(options.volatile)));
  return kind !== "interactions" && (await secretsOf(before)) === (await secretsOf(after));
}

/** A volatile value can hold a secret. A cookie may get a new value, but must not come or go, as when it is filtered. */
async function secretsOf(bytes: Buffer): Promise<string> {
  const findings = await scanCassettes([{ name: "", size: bytes.length, chunks: () => [bytes] }], { allow: [] });
  return findings
    .map(({ rule, place, fingerprint }) => (rule === "cookie" ? place : fingerprint))
    .sort()
    .join("\n");
}
