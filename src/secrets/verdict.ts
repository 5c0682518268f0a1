import type { Archives } from "../catalog/archives.js";
import type { ErrorCode } from "../errors.js";
import type { Past, Suspect } from "./committed.js";
import { describeCommitted, describeFindings, describeHidden, describeLongPaths, describeMarked } from "./describe.js";
import type { Finding } from "./scan.js";
import { stopsCommit } from "./secret.js";
import type { Marked } from "./versions.js";

export interface Inspection {
  /** Why these cassettes must not be committed. The caller adds whether the commit or the packing was stopped. */
  stop: { code: ErrorCode; lines: string[]; cassettes: string[] } | undefined;
  warnings: string[][];
}

export interface Suspicion {
  past: Past;
  /** `hiddenIn` names the archive that holds the finding, if a later archive replaces that version of the cassette. */
  findings: readonly (Finding & { hash?: string; hiddenIn?: string | undefined })[];
  marked: readonly Marked[];
  longPaths: readonly string[];
}

/** Only what is new stops a commit: stopping for what git holds already would protect nothing. */
export async function verdictOn(
  archives: Archives,
  { past, findings, marked, longPaths }: Suspicion,
): Promise<Inspection> {
  const serious = findings.filter(({ severity }) => severity === "block");
  const suspects = new Map<string, Suspect>(marked.map(({ cassette }) => [cassette, { name: cassette }]));
  for (const { cassette, hash } of serious) suspects.set(`${hash}${cassette}`, { name: cassette, hash });
  // Most commits that come here have only warnings, and need not read their parents.
  const { heldAlready } = suspects.size > 0 ? await import("./committed.js") : {};
  const isHeld = (await heldAlready?.(archives, past, [...suspects.values()])) ?? ((): boolean => false);

  const fresh = serious.filter((finding) => !isHeld(finding));
  const blocking = stopsCommit(archives.project.config, fresh) ? fresh : [];
  const broken = marked.filter((item) => !isHeld(item));
  const mild = findings.filter(({ severity }) => severity === "warn");
  const warnings = [
    describeFindings(blocking.length > 0 ? mild : [...fresh, ...mild]),
    describeCommitted(serious.filter(isHeld)),
    describeMarked(marked.filter(isHeld)),
    describeLongPaths(longPaths),
  ].filter((lines) => lines.length > 0);

  const cassettes = [...new Set([...blocking, ...broken].map(({ cassette }) => cassette))];
  if (cassettes.length === 0) return { stop: undefined, warnings };
  const hidden = blocking.flatMap(({ cassette, hiddenIn }) => (hiddenIn ? [{ cassette, archive: hiddenIn }] : []));
  const lines = [...describeFindings(blocking), ...describeHidden(hidden), ...describeMarked(broken)];
  return { stop: { code: blocking.length > 0 ? "SECRET_FOUND" : "CONFLICT_MARKERS", lines, cassettes }, warnings };
}
