import { createHash } from "node:crypto";
import { BlockbusterError } from "../errors.js";
import { apply } from "../sync/apply.js";
import { catchUp, requireMaster } from "../sync/catch-up.js";
import { beginHold, refuseHold, requireOwnHold } from "../sync/hold.js";
import { diskVersion, type Observation, type Session } from "../sync/model.js";
import { observe } from "../sync/observe.js";
import { observeForChange, packEdits } from "../sync/pack-edits.js";
import { trackedTest } from "../sync/plan-rent.js";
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
  /** Stands for the place and the archived cassettes, so that only results about the same ones are joined. */
  fingerprint: string;
}

export interface UnusedResult extends Usage {
  removed: string[];
  /** The archives that were staged for the removal. */
  staged: string[];
}

export interface Watch {
  marks: Marks;
  /** The content of each marked file, for a clock too coarse to show a write. */
  before: Observation["disk"];
  fingerprint: string;
}

function fingerprintOf({ repository, config }: Session, { catalog }: Observation): string {
  const hash = createHash("sha256").update(relativePosix(repository?.root ?? config.root, config.masterPath));
  for (const name of [...catalog.cassettes.keys()].sort(compareBytes))
    hash.update(`\0${name}\0${catalog.version(name)}`);
  return hash.digest("hex").slice(0, 32);
}

/** Rents, and puts the cassettes on hold, so that no read of ours counts as a use. */
export async function beginWatch(session: Session): Promise<Watch> {
  refuseHold(session);
  const seen = requireMaster((await catchUp(session, { edits: "keep" })).seen);
  const { catalog, disk, state } = seen;
  const isTracked = trackedTest(seen);
  // Git reads what it tracks, and a recorder need not open an empty file to know what it holds.
  const isWatchable = (name: string): boolean => !isTracked(name) && (disk.files.get(name)?.size ?? 0) > 0;
  const left = [...catalog.cassettes.keys()].filter(
    (name) => !isWatchable(name) && state.uncommitted.get(name) !== null,
  );
  if (left.length > 0)
    session.reporter.warn(
      `Taken to be in use, as missing, empty or tracked by git: ${someOf(left.sort(compareBytes))}`,
    );
  const marks = markUnread(session.config.cassettePath, [...disk.files.keys()].filter(isWatchable));
  beginHold(session, "unused");
  return { marks, before: disk, fingerprint: fingerprintOf(session, seen) };
}

export function abandonWatch(session: Session): void {
  requireOwnHold(session);
  clearHold(session.store);
}

export async function endWatch(session: Session, { marks, before, fingerprint }: Watch): Promise<Usage> {
  requireOwnHold(session);
  const idle = untouched(session.config.cassettePath, marks);
  clearHold(session.store);
  // Setting the times changed every signature. Noting the new ones spares the next hook reading each file.
  const first = await observe(session);
  const seen = await apply(session, first, { steps: [], state: first.state });
  const unused = idle.filter((name) => diskVersion(seen, name) === before.files.get(name)?.hash).sort(compareBytes);
  if (fingerprintOf(session, seen) !== fingerprint) {
    const message = "The archived cassettes changed while the tests ran, so the result would not hold. Try again.";
    throw new BlockbusterError("LOCKED", message, { file: session.config.masterPath });
  }
  return { unused, watched: marks.size, used: marks.size - unused.length, fingerprint };
}

/** A cassette is unused only if every shard says so. Each shard is a file's name, and its results for all projects. */
export async function joinUsage(session: Session, shards: ReadonlyMap<string, readonly Usage[]>): Promise<Usage> {
  refuseHold(session);
  const seen = requireMaster(await observe(session));
  const fingerprint = fingerprintOf(session, seen);
  const results = [...shards].map(([file, parts]) => {
    const own = parts.find((part) => part.fingerprint === fingerprint);
    if (own) return { ...own, names: new Set(own.unused) };
    const message = `${file} is not about the cassettes that ${displayPath(session.config.masterPath)} and its deltas hold now. Nothing was changed. Run the shards and the join on one commit, in one directory.`;
    throw new BlockbusterError("USAGE", message, { file });
  });
  // What has been recorded here since is not what the shards saw.
  const isAsSeen = (name: string): boolean =>
    [null, seen.catalog.version(name), seen.state.files.get(name)?.hash].includes(diskVersion(seen, name));
  const unused = [...seen.catalog.cassettes.keys()]
    .filter((name) => isAsSeen(name) && results.every(({ names }) => names.has(name)))
    .sort(compareBytes);
  const watched = Math.max(unused.length, ...results.map((result) => result.watched));
  const used = results.some((result) => result.used > 0) ? watched - unused.length : 0;
  return { unused, watched, used, fingerprint };
}

/** Packs and stages the removal, as `rm` does. */
export async function removeUnused(session: Session, usage: Usage, dryRun: boolean): Promise<UnusedResult> {
  if (usage.unused.length === 0) return { ...usage, removed: [], staged: [] };
  const edits = usage.unused.map((name) => ({ name, source: undefined }));
  const { result } = await packEdits(session, await observeForChange(session, dryRun), edits, dryRun);
  return { ...usage, removed: result.removed, staged: result.staged };
}
