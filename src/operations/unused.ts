import { createHash } from "node:crypto";
import { BlockbusterError } from "../errors.js";
import { isUnpacked, looseAt } from "../review/source.js";
import { apply } from "../sync/apply.js";
import { catchUp, requireMaster } from "../sync/catch-up.js";
import { beginHold, refuseHold, requireOwnHold } from "../sync/hold.js";
import { looseFiles, removeLoose } from "../sync/hold-loose.js";
import { diskVersion, type Observation, type Session, trackedTest } from "../sync/model.js";
import { observe } from "../sync/observe.js";
import { observeForChange, packEdits } from "../sync/pack-edits.js";
import { shelfAdvice } from "../sync/summaries.js";
import { compareBytes, displayPath, relativePosix } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import { type Marks, markUnread, untouched } from "../workdir/access.js";
import { clearHold } from "../workdir/hold.js";

/** What one run of the tests, or several together, showed. */
export interface Usage {
  unused: string[];
  /** How many cassettes were watched, and how many of those were read or written. */
  watched: number;
  used: number;
  /**
   * A hash of the master's path and of all stored versions, so that only results about the same cassettes are joined.
   */
  fingerprint: string;
}

export interface UnusedResult extends Usage {
  removed: string[];
  /** The archives, or the loose files, that were staged for the removal. */
  staged: string[];
}

export interface Watch {
  marks: Marks;
  /** The hash of each watched file, which shows a write even where file times are too coarse to. */
  before: ReadonlyMap<string, { hash: string }>;
  fingerprint: string;
}

/** The content hash or git id of each cassette, by name. */
type Versions = Map<string, string | undefined>;

function packedVersions({ catalog }: Observation): Versions {
  return new Map(Array.from(catalog.cassettes, ([name, { entry }]) => [name, entry.hash]));
}

function trackedVersions({ archives }: Session): Versions {
  return new Map(Array.from(looseAt(archives, ""), ([name, { oid }]) => [name, oid]));
}

function fingerprintOf({ repository, config }: Session, versions: Versions): string {
  const hash = createHash("sha256").update(relativePosix(repository?.root ?? config.root, config.masterPath));
  for (const name of [...versions.keys()].sort(compareBytes)) hash.update(`\0${name}\0${versions.get(name)}`);
  return hash.digest("hex").slice(0, 32);
}

/**
 * The stored versions, the files to watch, and the stored cassettes that cannot be watched (`left`). An empty file is
 * not watched, since a recorder may use it without opening it.
 */
async function survey(session: Session): Promise<{ stored: Versions; files: Watch["before"]; left: string[] }> {
  if (isUnpacked(session.archives)) {
    const stored = trackedVersions(session);
    const full = [...looseFiles(session)].filter(([, { size }]) => size > 0);
    const files = new Map(full.map(([name, { hash }]) => [name, { hash }]));
    return { stored, files, left: [...stored.keys()].filter((name) => !files.has(name)) };
  }
  const seen = requireMaster((await catchUp(session, { edits: "keep" })).seen);
  const isTracked = trackedTest(seen);
  const stored = packedVersions(seen);
  const files = new Map([...seen.disk.files].filter(([name, { size }]) => size > 0 && !isTracked(name)));
  const left = [...stored.keys()].filter((name) => !files.has(name) && seen.state.uncommitted.get(name) !== null);
  return { stored, files, left };
}

/** Rents, and puts the cassettes on hold, so that no read of ours counts as a use. */
export async function beginWatch(session: Session): Promise<Watch> {
  refuseHold(session);
  const { stored, files, left } = await survey(session);
  if (left.length > 0)
    session.reporter.warn(
      `Taken to be in use, as missing, empty or both packed and tracked: ${someOf(left.sort(compareBytes))}`,
    );
  const marks = markUnread(session.config.cassettePath, [...files.keys()]);
  beginHold(session, "unused");
  return { marks, before: files, fingerprint: fingerprintOf(session, stored) };
}

export function abandonWatch(session: Session): void {
  requireOwnHold(session);
  clearHold(session.store);
}

async function afterTests(session: Session): Promise<{ stored: Versions; files: Watch["before"] }> {
  if (isUnpacked(session.archives)) return { stored: trackedVersions(session), files: looseFiles(session) };
  // Resetting the access times changed every file's stat data. Save the new data, or the next hook reads every file.
  const first = await observe(session);
  const seen = await apply(session, first, { steps: [], state: first.state });
  return { stored: packedVersions(seen), files: seen.disk.files };
}

export async function endWatch(session: Session, { marks, before, fingerprint }: Watch): Promise<Usage> {
  requireOwnHold(session);
  const idle = untouched(session.config.cassettePath, marks);
  clearHold(session.store);
  const { stored, files } = await afterTests(session);
  const unused = idle.filter((name) => files.get(name)?.hash === before.get(name)?.hash).sort(compareBytes);
  if (fingerprintOf(session, stored) !== fingerprint) {
    const message = "The stored cassettes changed while the tests ran, so the result would not hold. Try again.";
    throw new BlockbusterError("LOCKED", message, { file: session.config.masterPath });
  }
  return { unused, watched: marks.size, used: marks.size - unused.length, fingerprint };
}

/** The stored versions, and a test that a cassette has not been edited here. The shards cannot have seen an edit. */
async function asStored(session: Session): Promise<{ stored: Versions; isAsStored(name: string): boolean }> {
  if (isUnpacked(session.archives)) {
    const files = looseFiles(session);
    return { stored: trackedVersions(session), isAsStored: (name) => !files.has(name) || !!files.get(name)?.oid };
  }
  const seen = requireMaster(await observe(session));
  const isAsStored = (name: string): boolean =>
    [null, seen.catalog.version(name), seen.state.files.get(name)?.hash].includes(diskVersion(seen, name));
  return { stored: packedVersions(seen), isAsStored };
}

/** A cassette is unused only if every shard says so. `shards` maps each result file to its results for all projects. */
export async function joinUsage(session: Session, shards: ReadonlyMap<string, readonly Usage[]>): Promise<Usage> {
  refuseHold(session);
  const { stored, isAsStored } = await asStored(session);
  const fingerprint = fingerprintOf(session, stored);
  const results = [...shards].map(([file, parts]) => {
    const own = parts.find((part) => part.fingerprint === fingerprint);
    if (own) return { ...own, names: new Set(own.unused) };
    const message = `${file} is not about the cassettes that are stored for ${displayPath(session.config.cassettePath)} now. Nothing was changed. Run the shards and the join on one commit, in one directory.`;
    throw new BlockbusterError("USAGE", message, { file });
  });
  const unused = [...stored.keys()]
    .filter((name) => isAsStored(name) && results.every(({ names }) => names.has(name)))
    .sort(compareBytes);
  const watched = Math.max(unused.length, ...results.map((result) => result.watched));
  const used = results.some((result) => result.used > 0) ? watched - unused.length : 0;
  return { unused, watched, used, fingerprint };
}

/** Stages the removal, as `rm` does, or `git rm` where there are no archives. */
export async function removeUnused(session: Session, usage: Usage, dryRun: boolean): Promise<UnusedResult> {
  if (usage.unused.length === 0) return { ...usage, removed: [], staged: [] };
  if (isUnpacked(session.archives)) {
    const tracked = looseAt(session.archives, "");
    const shelved = dryRun ? [] : removeLoose(session, usage.unused);
    if (shelved.length > 0) session.reporter.warn(`Shelved ${someOf(shelved)} (in no commit). ${shelfAdvice(shelved)}`);
    const staged = dryRun ? [] : usage.unused.flatMap((name) => tracked.get(name)?.file ?? []);
    return { ...usage, removed: usage.unused, staged };
  }
  const edits = usage.unused.map((name) => ({ name, source: undefined }));
  const { result } = await packEdits(session, await observeForChange(session, dryRun), edits, dryRun);
  return { ...usage, removed: result.removed, staged: result.staged };
}
