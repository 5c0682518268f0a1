import path from "node:path";
import type { Mention, Overlap } from "../catalog/catalog.js";
import { nameForBranch, parseDeltaFile } from "../catalog/delta-names.js";
import { isUnder, selectCassettes } from "../catalog/select.js";
import { EXTENSION } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import { archivedContent, diffOptionsOf } from "../review/cassettes.js";
import { diffCassettes } from "../review/diff/cassettes.js";
import type { CassetteDiff, Content } from "../review/diff/model.js";
import { type Conflict, findConflicts, settleConflicts, undecided } from "../sync/conflicts.js";
import { archiveFile, archiveLabel, type Edit } from "../sync/model.js";
import { unsettledOverlaps } from "../sync/overlaps.js";
import { observeForChange, packEdits } from "../sync/pack-edits.js";
import type { OverlapReport } from "../sync/results.js";
import type { Session } from "../sync/session.js";
import { parentsOf } from "../system/paths.js";

interface ResolveRequest {
  /** Names or globs. None means all. */
  cassettes: readonly string[];
  /** `ours` or `theirs` in a conflict; a delta or `master` in an overlap. Without it, nothing is picked. */
  from: string | undefined;
  dryRun: boolean;
}

export interface ResolveResult {
  resolved: string[];
  /** Archives that are no longer in conflict. */
  settled: string[];
  /** What is still open. */
  conflicts: { archive: string; cassette: string }[];
  overlaps: OverlapReport[];
  /** Where no version was picked: how each hidden version of an open overlap differs from the one in use. */
  differences: Difference[];
}

export interface Difference {
  hidden: string;
  winner: string;
  diff: CassetteDiff;
}

async function resolveConflicts(
  session: Session,
  conflicts: Conflict[],
  request: ResolveRequest,
): Promise<ResolveResult> {
  const { cassettes, from, dryRun } = request;
  if (from === undefined ? cassettes.length > 0 : from !== "ours" && from !== "theirs") {
    const message = `${archiveLabel(session, conflicts[0]?.name ?? "")} is in conflict, so --from must be ours or theirs. Nothing was changed.`;
    throw new BlockbusterError("USAGE", message);
  }
  const candidates = conflicts.flatMap((conflict) => [
    ...undecided(conflict),
    ...(cassettes.length > 0 ? conflict.decisions.keys() : []),
  ]);
  const resolved =
    cassettes.length > 0 ? selectCassettes(session.config, cassettes, candidates, " in conflict") : candidates;
  if (from === "ours" || from === "theirs")
    for (const { decisions } of conflicts) for (const name of resolved) decisions.set(name, from);
  if (!dryRun) await settleConflicts(session, conflicts);
  return {
    resolved: from ? resolved : [],
    settled: conflicts
      .filter((conflict) => undecided(conflict).length === 0)
      .map(({ name }) => archiveFile(session, name)),
    conflicts: conflicts.flatMap((conflict) =>
      undecided(conflict).map((cassette) => ({ archive: archiveFile(session, conflict.name), cassette })),
    ),
    overlaps: [],
    differences: [],
  };
}

/** A delta is named by its path, its file name, its stamp or its branch. The master may also be called `master`. */
function pickVersion(session: Session, { winner, hidden }: Overlap, from: string): Mention | undefined {
  const choices = [...hidden, winner];
  const base = path.basename(from);
  const byFile = choices.find(({ archive }) => [base, base + EXTENSION].includes(path.posix.basename(archive.name)));
  const byPart = choices.filter(({ archive }) => {
    const parts = parseDeltaFile(archive.name);
    if (archive.name === session.config.masterTarFile) return from === "master";
    return parts !== undefined && (parts.stamp === Number(from) || [from, nameForBranch(from)].includes(parts.name));
  });
  return byFile ?? (byPart.length === 1 ? byPart[0] : undefined);
}

async function differencesIn(session: Session, overlaps: readonly Overlap[]): Promise<Difference[]> {
  const contentOf = ({ archive, entry }: Mention): Content | undefined =>
    entry && archivedContent(session.archives, { archive, entry });
  const fileOf = ({ archive }: Mention): string => archiveFile(session, archive.name);
  const differences: Difference[] = [];
  for (const { cassette: name, winner, hidden } of overlaps) {
    for (const loser of hidden) {
      const changed = [{ name, before: contentOf(loser), after: contentOf(winner) }];
      const compare = async (all: boolean): Promise<CassetteDiff | undefined> =>
        (await diffCassettes(changed, { ...diffOptionsOf(session.config), all }).next()).value;
      const folded = await compare(false);
      // The overlap is open although only volatile values differ, so the user has to see those to decide.
      const diff = folded?.kind === "volatile" ? await compare(true) : folded;
      if (diff) differences.push({ hidden: fileOf(loser), winner: fileOf(winner), diff });
    }
  }
  return differences;
}

async function resolveOverlaps(session: Session, { cassettes, from, dryRun }: ResolveRequest): Promise<ResolveResult> {
  const { config, archives } = session;
  const seen = await observeForChange(session, dryRun || from === undefined);
  const overlaps = seen.catalog.overlaps();
  const asked = new Set(
    selectCassettes(
      config,
      cassettes,
      overlaps.map(({ cassette }) => cassette),
      " with an overlap",
    ),
  );
  const edits = new Map<string, Edit>();
  for (const overlap of from === undefined ? [] : overlaps) {
    const name = overlap.cassette;
    if (asked.size > 0 && !asked.has(name)) continue;
    const picked = pickVersion(session, overlap, from ?? "");
    if (!picked && asked.size === 0 && overlaps.some((other) => pickVersion(session, other, from ?? ""))) continue;
    if (!picked) {
      const choices = [...overlap.hidden, overlap.winner].map(({ archive }) => path.posix.basename(archive.name));
      const message = `"${from}" does not name one version of ${name}. Nothing was changed. Use --from ${choices.join(" or --from ")}`;
      throw new BlockbusterError("NOT_FOUND", message);
    }
    const [source] = await archives.sourcesOf(picked.entry ? [{ archive: picked.archive, entry: picked.entry }] : []);
    edits.set(name, { name, source });
    // A file cannot come back without displacing the folder of the same name, nor the other way round.
    const displaced = [...seen.catalog.cassettes.keys()].filter(
      (other) => isUnder(name, other) || parentsOf(name).includes(other),
    );
    if (source) for (const other of displaced) edits.set(other, { name: other, source: undefined });
  }
  const after = edits.size > 0 ? (await packEdits(session, seen, [...edits.values()], dryRun)).seen : seen;
  const isLeft = ({ cassette }: Overlap): boolean =>
    from === undefined ? asked.size === 0 || asked.has(cassette) : !edits.has(cassette);
  const open = (await unsettledOverlaps(archives, after.catalog)).filter(isLeft);
  return {
    resolved: [...edits.keys()],
    settled: [],
    conflicts: [],
    overlaps: open.map(({ cassette, winner, hidden }) => ({
      cassette,
      winner: archiveFile(session, winner.archive.name),
      hidden: hidden.map(({ archive }) => archiveFile(session, archive.name)),
    })),
    differences: from === undefined ? await differencesIn(session, open) : [],
  };
}

/** Settles git's conflicts in archives if there are any, else overlaps. */
export async function resolve(session: Session, request: ResolveRequest): Promise<ResolveResult> {
  const conflicts = await findConflicts(session);
  return conflicts.length > 0 ? resolveConflicts(session, conflicts, request) : resolveOverlaps(session, request);
}
