import type { Finding } from "../scan.js";
import type { Redacted, Redactor, Refused, RequestPart } from "./cassette.js";
import type { Target } from "./targets.js";

/** Safe to print: it holds the fingerprint and the stand-in, never the value. */
export interface RedactedValue extends Target {
  /** The cassettes in which it was replaced, on disk or in an archive. */
  cassettes: string[];
  /** The parts of requests that held it, where a recorder may match on it. */
  sentIn: RequestPart[];
  /** Whether HEAD holds it. */
  committed: boolean;
}

export interface RedactResult {
  /** False if a chosen value is left somewhere. */
  ok: boolean;
  values: RedactedValue[];
  /** The files that were written. */
  files: string[];
  /** The archives that were replaced. `to` is `null` for one that was removed with nothing in its place. */
  archives: { from: string; to: string | null }[];
  staged: boolean;
  /** The cassettes whose uncommitted originals went to the shelf. */
  shelved: string[];
  /** What was left alone, and why. */
  refused: { cassette: string; reason: string }[];
  notes: { cassette: string; note: string }[];
  unscanned: Finding[];
}

/** Collects what a redaction did. */
export class Report {
  readonly files: RedactResult["files"] = [];
  readonly archives: RedactResult["archives"] = [];
  readonly shelved: string[] = [];
  private readonly refused = new Map<string, RedactResult["refused"][number]>();
  private readonly notes = new Map<string, RedactResult["notes"][number]>();
  private readonly values: Map<
    string,
    Target & { cassettes: Set<string>; sentIn: Set<RequestPart>; committed: boolean }
  >;

  constructor(private readonly redactor: Redactor) {
    this.values = new Map(
      redactor.targets.all.map((it) => [
        it.fingerprint,
        { ...it, cassettes: new Set(), sentIn: new Set(), committed: false },
      ]),
    );
  }

  add(cassette: string, held: ReadonlyMap<Target, string>, outcome: Redacted | Refused): void {
    if ("reason" in outcome) {
      this.refuse(cassette, outcome.reason);
      return;
    }
    for (const { fingerprint } of held.keys()) this.values.get(fingerprint)?.cassettes.add(cassette);
    for (const { fingerprint, part } of outcome.sent) this.values.get(fingerprint)?.sentIn.add(part);
    for (const note of outcome.notes) this.notes.set(cassette + note, { cassette, note });
  }

  addCommitted(targets: Iterable<Target>): void {
    for (const { fingerprint } of targets) Object.assign(this.values.get(fingerprint) ?? {}, { committed: true });
  }

  refuse(cassette: string, reason: string): void {
    this.refused.set(cassette + reason, { cassette, reason });
  }

  result(staged: boolean = false): RedactResult {
    const { files, archives, shelved } = this;
    return {
      ok: this.refused.size === 0,
      values: Array.from(this.values.values(), (it) => ({
        ...it,
        cassettes: [...it.cassettes],
        sentIn: [...it.sentIn],
      })),
      files,
      archives,
      staged,
      shelved,
      refused: [...this.refused.values()],
      notes: [...this.notes.values()],
      unscanned: this.redactor.unscanned,
    };
  }
}
