import { below, type Naming, parseMove } from "../config/moves.js";
import { hashContent } from "../system/hash.js";
import { parentsOf } from "../system/paths.js";
import type { Change, Entry, Listing, Part, Relatives } from "./listing.js";
import { isCassetteName } from "./names.js";
import { ArchiveProblem, corrupt, truncated } from "./problems.js";

const FORMAT_VERSION = 1;

/** The most UTF-16 units of changes in one header. At three bytes each, that is under node-tar's limit of 1 MB. */
const PART_LENGTH = 200_000;

type Summarised = Pick<Entry, "name" | "hash">;

function digestOf(entries: readonly Summarised[]): string {
  return hashContent(entries.map(({ hash, name }) => `${hash} ${name}\0`)).hash;
}

/** See `Listing.digest`. `sha256` is that of the summary. */
function shortDigest(sha256: string, changes: readonly Change[]): string {
  const lines = changes.map(({ name, replaces, removed }) => `${removed ? "-" : "+"}${replaces.join()} ${name}\0`);
  return hashContent([sha256, ...lines]).hash.slice(0, 16);
}

/** One JSON text for each global header: a summary, then the changes in as many parts as they need. */
export function encodeMetadata(
  entries: readonly Summarised[],
  changes: readonly Change[],
  naming: Naming,
  relatives: Relatives,
): { comments: string[]; digest: string } {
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
  const directory = naming.cassetteDirectory === "." ? "." : undefined;
  const moves = naming.movedDirectories.length > 0 ? naming.movedDirectories : undefined;
  const documents = [{ summary, ...relatives, directory, moves }, ...parts.map((part) => ({ changes: part }))];
  const comments = documents.map((document) => JSON.stringify({ blockbuster: FORMAT_VERSION, ...document }));
  return { comments, digest: shortDigest(summary.sha256, changes) };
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

const isText = (value: unknown): value is string => typeof value === "string";

function isPart(value: unknown): value is Part {
  const { file, from } = (value ?? {}) as Record<string, unknown>;
  return isText(file) && isText(from) && isCassetteName(from);
}

function isMove(value: unknown): value is string {
  return isText(value) && parseMove(value)?.every((end) => end === "." || isCassetteName(end)) === true;
}

function toList<Item>(value: unknown, isItem: (item: unknown) => item is Item, what: string): Item[] | undefined {
  if (value === undefined || (Array.isArray(value) && value.every(isItem))) return value;
  throw corrupt(`the list of ${what} in its metadata is not valid`);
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
  relatives: Relatives = {};
  private moves: string[] = [];
  private hasManyFolders = false;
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
      this.relatives = {
        folded: toList(document.folded, isText, "folded deltas"),
        foldedDigests: toList(document.foldedDigests, isText, "folded deltas"),
        parts: toList(document.parts, isPart, "parts"),
      };
      this.moves = toList(document.moves, isMove, "moved folders") ?? [];
      this.hasManyFolders = document.directory === ".";
    } else if (Array.isArray(document.changes))
      for (const change of document.changes) this.changes.push(toChange(change));
    else throw corrupt("a part of its metadata is not valid");
  }

  /**
   * Checks that the archive is whole, and makes the paths of its files relative to the cassette directory that it was
   * written with. `directory` is its first directory entry. Without metadata, the paths stay as they are.
   */
  finish(files: Entry[], directory: string | undefined): Pick<Listing, "entries" | "changes" | "naming" | "digest"> {
    const { summary, changes, moves } = this;
    if (!summary) {
      const naming = { cassetteDirectory: ".", movedDirectories: [] };
      return { entries: files, changes: undefined, naming, digest: shortDigest(digestOf(files), []) };
    }
    if (files.length < summary.entries || changes.length < summary.changes) throw truncated();
    // The metadata does not name a single cassette folder, so each parent of the first file is tried. Only the right
    // one gives the names that the summary hashed.
    const folders = files[0] ? parentsOf(files[0].name) : [directory || "."];
    for (const cassetteDirectory of this.hasManyFolders ? ["."] : folders) {
      const entries = files.map((file) => ({ ...file, name: below(cassetteDirectory, file.name) ?? "" }));
      const isRight = entries.every(({ name }) => name !== "") && digestOf(entries) === summary.sha256;
      if (!isRight || changes.length !== summary.changes) continue;
      const naming = { cassetteDirectory, movedDirectories: moves };
      return { entries, changes, naming, digest: shortDigest(summary.sha256, changes) };
    }
    throw corrupt("its content does not match its metadata");
  }
}
