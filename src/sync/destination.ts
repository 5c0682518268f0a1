import { type NamedArchive, namesIn } from "../catalog/catalog.js";
import { deltaFile, nameForBranch, nameForSetting, nextStamp, parseDeltaFile } from "../catalog/delta-names.js";
import { isReplaying, readGitFile } from "../git/head.js";
import { tryCommit } from "../git/objects.js";
import { hasGitFile } from "../git/repository.js";
import { unlessGitFails } from "../git/run.js";
import type { Observation, Session } from "./model.js";
import { liveDrafts } from "./plan-drafts.js";
import { Sealing } from "./sealing.js";

/** The delta that a drop-off replaces. */
export interface OpenDelta {
  archive: NamedArchive;
  isInHead: boolean;
  /** A path that sorts where it does, if later commits are waiting to be replayed and must still win over it. */
  inPlace?: string;
}

/** Where a drop-off puts its edits. */
export interface Destination {
  /** What follows the stamp. */
  deltaName: string;
  open: OpenDelta | undefined;
  /** A path below the test directory that sorts after every delta present. */
  fresh: string;
}

/** A clock that was wrong by more than this does not raise the stamps that follow. */
const MOST_LEAD_SECONDS = 3600;

async function currentDeltaName({ config, repository }: Session): Promise<string> {
  if (config.currentDeltaName) return nameForSetting(config.currentDeltaName);
  const branch = repository && (await (await import("../git/isomorphic.js")).readBranch(repository));
  return branch ? nameForBranch(branch) : "current_delta";
}

/** Whether a delta of HEAD may be replaced. With one for each commit, only by amending the commit that added it. */
export function mayReplace(session: Session, seen: Observation, name: string, amends: boolean): boolean {
  const { archives, config } = session;
  if (config.deltaPer === "branch") return !new Sealing(session, seen.branch).isSealed(name, true);
  if (!amends || archives.inTree("HEAD^").has(name) || tryCommit(archives.repository, "HEAD^2")) return false;
  // If a commit that waits to be replayed removes it, git would see a rename beside that removal, and stop.
  const tip = readGitFile(archives.repository, "rebase-merge", "orig-head");
  return tip === undefined || archives.inTree(tip).has(name);
}

function findOpen(session: Session, seen: Observation, deltaName: string, amends: boolean): OpenDelta | undefined {
  const { archives, config, repository } = session;
  const { catalog, hidden, index } = seen;
  const deltas = catalog.deltas.filter((delta) => !catalog.spent.includes(delta));
  const at = deltas.findLastIndex(({ name }) => parseDeltaFile(name)?.name === deltaName);
  const archive = deltas[at];
  if (!archive || hidden.has(archive.name)) return undefined;
  // A repack gets a new stamp, and would then hide what those later deltas say.
  const own = namesIn(archive);
  if (deltas.slice(at + 1).some((later) => [...namesIn(later)].some((name) => own.has(name)))) return undefined;
  if (!repository) return { archive, isInHead: false };

  const draft = liveDrafts(seen).find(({ name }) => name === archive.name);
  const ask = (): OpenDelta | undefined => {
    const isInHead = archives.inTree("HEAD").has(archive.name);
    const isMidway = isReplaying(repository) || hasGitFile(repository, "MERGE_HEAD");
    let isOpen: boolean;
    if (isInHead) isOpen = mayReplace(session, seen, archive.name, amends);
    else if (config.deltaPer === "branch") isOpen = !new Sealing(session, seen.branch).isSealed(archive.name, false);
    // Otherwise git is bringing it from another commit.
    else isOpen = draft !== undefined || !index?.has(archive.name) || !isMidway;
    if (!isOpen) return undefined;
    if (!(isMidway && (isInHead || draft?.replaced))) return { archive, isInHead };
    // More digits leave it between the same neighbours.
    const inPlace = archive.name.replace(/\/(\d{10})\d*_(?=[^/]*$)/, `/$1${Date.now() % 1e6}_`);
    return inPlace === archive.name ? undefined : { archive, isInHead, inPlace };
  };
  return unlessGitFails(ask, draft && { archive, isInHead: false });
}

/** `undefined` if changes go to the master. `amends` says that the coming commit takes the place of HEAD. */
export async function observeDestination(
  session: Session,
  seen: Observation,
  amends: boolean = false,
): Promise<Destination | undefined> {
  const { config, repository } = session;
  const { catalog, state } = seen;
  if (!config.enableDeltas || seen.master !== "present") return undefined;
  const deltaName = await currentDeltaName(session);
  const now = Math.floor(Date.now() / 1000);
  const present = [...catalog.deltas, ...state.drafts].flatMap(({ name }) => name ?? []);
  // Folded stamps do not count, so that a compaction ends the effect of a clock that was ahead.
  let stamp = nextStamp(present, now);
  // Two different files of one name would conflict when their commits meet.
  if (config.deltaPer === "commit" && state.stamp < now + MOST_LEAD_SECONDS) stamp = Math.max(stamp, state.stamp + 1);
  const pathFor = (): string => `${config.deltaDirectory}/${deltaFile(stamp, deltaName)}`;
  const sealing = repository && config.deltaPer === "branch" ? new Sealing(session, seen.branch) : undefined;
  const isFolded = (): boolean => catalog.master?.listing.folded?.includes(deltaFile(stamp, deltaName)) === true;
  while (isFolded() || (sealing && unlessGitFails(() => sealing.isTaken(pathFor()), false))) stamp++;
  return { deltaName, open: findOpen(session, seen, deltaName, amends), fresh: pathFor() };
}
