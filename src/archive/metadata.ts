import { hashContent } from "../system/hash.js";
import type { Change, Entry } from "./listing.js";
import { isCassetteName } from "./names.js";
import { ArchiveProblem, corrupt, truncated } from "./problems.js";

export const FORMAT_VERSION = 1;

/** In UTF-16 units. At three bytes for each, a part stays under node-tar's limit of 1 MB for a header. */
const PART_LENGTH = 200_000;

type Summarised = Pick<Entry, "name" | "hash">;

function digestOf(entries: readonly Summarised[]): string {
  return hashContent(entries.map(({ hash, name }) => `${hash} ${name}\0`)).hash;
}

/** One JSON text for each global header: a summary, then the changes in as many parts as they need. */
export function encodeMetadata(
  entries: readonly Summarised[],
  changes: readonly Change[],
  folded?: readonly string[],
): string[] {
  const parts: Change[][] = [];
  let room = 0;
  for (const change of changes) {
    const length = JSON.stringify(change).length + 1;
    if (length > room) {
      parts.push([]);
      room = PART_LENGTH;
    }
    parts.at(-1)?.push(change);
    room -= length;
  }
  const summary = { entries: entries.length, changes: changes.length, sha256: digestOf(entries) };
  const documents = [{ summary, folded }, ...parts.map((part) => ({ changes: part }))];
  return documents.map((document) => JSON.stringify({ blockbuster: FORMAT_VERSION, ...document }));
}

interface Summary {
  entries: number;
  changes: number;
  sha256: string;
}

function isHash(value: unknown): value is string {
  return typeof value === "string" && /^[0-9a-f]{64}$/.test(value);
}

function toSummary(value: unknown): Summary {
  const { entries, changes, sha256 } = (value ?? {}) as Record<string, unknown>;
  if (typeof entries === "number" && typeof changes === "number" && isHash(sha256)) return { entries, changes, sha256 };
  throw corrupt("the summary in its metadata is not valid");
}

function toFolded(value: unknown): string[] | undefined {
  if (value === undefined || (Array.isArray(value) && value.every((name) => typeof name === "string"))) return value;
  throw corrupt("the list of folded deltas in its metadata is not valid");
}

function toChange(value: unknown): Change {
  const { name, replaces, removed } = (value ?? {}) as Record<string, unknown>;
  const hasVersions = Array.isArray(replaces) && replaces.every((version) => version === null || isHash(version));
  if (
    typeof name !== "string" ||
    !isCassetteName(name) ||
    !hasVersions ||
    ![true, undefined].includes(removed as true)
  ) {
    throw corrupt("a change in its metadata is not valid");
  }
  return removed ? { name, replaces, removed: true } : { name, replaces };
}

/** Collects the comments of an archive's global headers. */
export class MetadataParser {
  folded: string[] | undefined;
  private summary: Summary | undefined;
  private readonly changes: Change[] = [];

  add(comment: string): void {
    // Other tools leave comments too: `git archive` writes the commit id.
    if (!/^\{\s*"blockbuster"\s*:/.test(comment)) return;
    let document: Record<string, unknown>;
    try {
      document = JSON.parse(comment);
    } catch {
      throw corrupt("its metadata is not valid JSON");
    }
    const version = document.blockbuster;
    if (typeof version === "number" && version > FORMAT_VERSION) {
      const problem = `has the newer format version ${version}, and this release reads up to ${FORMAT_VERSION}`;
      throw new ArchiveProblem("ARCHIVE_TOO_NEW", problem, "Upgrade blockbuster.");
    }
    if (version !== FORMAT_VERSION) throw corrupt("its format version is not valid");
    if (!this.summary) {
      this.summary = toSummary(document.summary);
      this.folded = toFolded(document.folded);
    } else if (Array.isArray(document.changes))
      for (const change of document.changes) this.changes.push(toChange(change));
    else throw corrupt("a part of its metadata is not valid");
  }

  /** Checks that the archive is whole. Gives `undefined` if it had no metadata. */
  finish(entries: readonly Summarised[]): Change[] | undefined {
    const { summary, changes } = this;
    if (!summary) return undefined;
    if (entries.length < summary.entries || changes.length < summary.changes) throw truncated();
    if (changes.length !== summary.changes || digestOf(entries) !== summary.sha256) {
      throw corrupt("its content does not match its metadata");
    }
    return changes;
  }
}
