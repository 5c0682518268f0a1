import type { Change } from "../archive/listing.js";
import { type Catalog, foldedInto, type NamedArchive } from "../catalog/catalog.js";
import { isMasterOutOfDate } from "../catalog/compaction.js";
import { stampOf } from "../catalog/delta-names.js";
import { deltasOnDisk, isMasterPart } from "../catalog/layout.js";
import { BlockbusterError } from "../errors.js";
import { arrivedSince } from "../git/ancestry.js";
import { findCommit } from "../git/log.js";
import { apply } from "../sync/apply.js";
import { archiveFile } from "../sync/model.js";
import { unsettledOverlaps } from "../sync/overlaps.js";
import { observeForChange, shelveHidden } from "../sync/pack-edits.js";
import { masterStep } from "../sync/plan-pack.js";
import type { Session } from "../sync/session.js";
import { stageIfPossible } from "../sync/stage.js";

interface CompactRequest {
  force: boolean;
  dryRun: boolean;
  /** Leave the deltas alone that reached this branch less than this many milliseconds ago. */
  olderThan?: number | undefined;
}

interface CompactResult {
  master: string;
  /** The deltas that went into it. */
  folded: string[];
  cassettes: number;
  staged: string[];
}

/**
 * A master lists the last change to each cassette, and every hook reads that list. If it is longer than this, the
 * changes from earlier compactions are dropped.
 */
const MOST_CHANGES = 2000;

function changesToRemember(catalog: Catalog): Change[] {
  const changes = catalog.lastChanges();
  return changes.filter(({ isRecent }) => isRecent || changes.length <= MOST_CHANGES).map(({ change }) => change);
}

/**
 * Gives a test of whether a delta reached this branch after `since`. Its stamp can be weeks older than its merge, so
 * the stamp is used only where there is no commit.
 */
function recentTest({ archives, repository }: Session, since: number): (delta: NamedArchive) => boolean {
  if (!repository || !findCommit(repository, "HEAD")) return ({ name }) => stampOf(name) > since;
  const { paths } = archives;
  const committed = archives.inTree("HEAD");
  const arrived = arrivedSince(repository, paths.deltas, since + 1);
  return ({ name }) => !committed.has(name) || arrived.has(paths.of(name));
}

/** A delta can only be folded with all that sort before it. */
function recentDeltas(
  session: Session,
  { deltas, alreadyFolded }: Catalog,
  olderThan: number | undefined,
): NamedArchive[] {
  if (olderThan === undefined) return [];
  const unfolded = deltas.filter((delta) => !alreadyFolded.includes(delta));
  const first = unfolded.findIndex(recentTest(session, (Date.now() - olderThan) / 1000));
  return first === -1 ? [] : unfolded.slice(first);
}

/** Folds the deltas into the master. It is made from the archives, so unpacked edits stay unpacked. */
export async function compact(session: Session, { force, dryRun, olderThan }: CompactRequest): Promise<CompactResult> {
  const { config } = session;
  session.archives.allowHiddenExcess();
  if (!config.enableDeltas && deltasOnDisk(config).some((name) => !isMasterPart(config, name))) {
    const message =
      'The deltas are not read while "enableDeltas" is off. To fold them in, run: blockbuster compact --enable-deltas';
    throw new BlockbusterError("USAGE", message);
  }
  let seen = await observeForChange(session, dryRun);
  const old = seen.catalog.without(...recentDeltas(session, seen.catalog, olderThan));
  const folded = old.deltas.map(({ name }) => archiveFile(session, name));
  const result = { master: config.masterPath, folded, cassettes: old.cassettes.size };
  const stillOpen = new Set((await unsettledOverlaps(session.archives, seen.catalog)).map(({ cassette }) => cassette));
  const copies = shelveHidden(
    seen,
    old.overlaps().filter(({ cassette }) => stillOpen.has(cassette)),
    force,
  );
  const pack = {
    ...masterStep(seen, old, []),
    changes: changesToRemember(old),
    ...foldedInto([old.master], old.deltas),
  };
  if (dryRun) return { ...result, staged: [] };
  const packs = folded.length > 0 || isMasterOutOfDate(config, seen.catalog);
  if (packs) seen = await apply(session, seen, { steps: [...copies, pack], state: seen.state });
  // Stage also if the index lists an archive that is gone from disk: an earlier compaction was killed before staging.
  const isCompacted = packs || [...(seen.index?.keys() ?? [])].some((name) => !seen.signatures.has(name));
  const staged = isCompacted ? await stageIfPossible(session, seen) : [];
  return { ...result, staged: staged.map((name) => archiveFile(session, name)) };
}
