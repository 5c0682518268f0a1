import { type NamedArchive, namesIn } from "../catalog/catalog.js";
import {
  deltaFile,
  nameForBranch,
  nameForSetting,
  nextStamp,
  parseDeltaFile,
  stampOf,
} from "../catalog/delta-names.js";
import { readGitFile } from "../git/head.js";
import { tryCommit } from "../git/objects.js";
import { unlessGitFails } from "../git/run.js";
import { isSealed } from "./branch-mode.js";
import { isOwnDraft } from "./drafts.js";
import type { Observation, Session } from "./model.js";

/** Where a drop-off puts its edits. */
export interface Destination {
  /** What follows the stamp. */
  deltaName: string;
  /** The deltas that the new one takes the place of, oldest first. */
  open: NamedArchive[];
  /** Those of them that HEAD has. */
  committed: NamedArchive[];
  /** A path below the test directory that sorts after every delta present. */
  fresh: string;
}

/**
 * If this clone's last stamp is further ahead of the time than this, its clock was wrong, and that stamp is passed
 * over.
 */
const MOST_LEAD_SECONDS = 3600;

async function currentDeltaName({ config, repository }: Session): Promise<string> {
  if (config.currentDeltaName) return nameForSetting(config.currentDeltaName);
  const branch = repository && (await (await import("../git/isomorphic.js")).readBranch(repository));
  return branch ? nameForBranch(branch) : "current_delta";
}

/** Whether a delta of HEAD may be replaced. With one for each commit, only by amending the commit that added it. */
export function mayReplace(session: Session, seen: Observation, name: string, amends: boolean): boolean {
  const { archives, config } = session;
  if (config.deltaPer === "branch") return !isSealed(archives, seen.branch, name, true);
  if (!amends || archives.inTree("HEAD^").has(name) || tryCommit(archives.repository, "HEAD^2")) return false;
  // A later commit of this rebase may remove the delta. If we had renamed it by then, git would stop at a conflict.
  const tip = readGitFile(archives.repository, "rebase-merge", "orig-head");
  return tip === undefined || archives.inTree(tip).has(name);
}

function findOpen(
  session: Session,
  seen: Observation,
  deltaName: string,
  amends: boolean,
): Pick<Destination, "open" | "committed"> {
  const { archives, config, repository } = session;
  const { catalog, hidden } = seen;
  const head = repository && unlessGitFails(() => archives.inTree("HEAD"), undefined);
  const deltas = catalog.deltas.filter((delta) => !catalog.alreadyFolded.includes(delta));
  const isNamed = ({ name }: NamedArchive): boolean => parseDeltaFile(name)?.name === deltaName;
  const isLast = (delta: NamedArchive | undefined, open: readonly NamedArchive[]): delta is NamedArchive => {
    if (!delta || hidden.has(delta.name)) return false;
    // A repack may get a new stamp, and would then hide what later deltas say.
    const later = deltas.slice(deltas.indexOf(delta) + 1).filter((other) => !open.includes(other));
    const own = later.length > 0 ? namesIn(delta) : undefined;
    return !later.some((other) => [...namesIn(other)].some((name) => own?.has(name)));
  };
  // A draft that has followed a switch is named for the branch that it came from.
  const hasFollowed = (delta: NamedArchive): boolean => !!head && !config.currentDeltaName && !!delta.listing.changes;
  const isDraft = (delta: NamedArchive): boolean => {
    if (head?.has(delta.name)) return false;
    if (head && config.deltaPer === "branch" && isNamed(delta))
      return !isSealed(archives, seen.branch, delta.name, false);
    return (isNamed(delta) || hasFollowed(delta)) && (isOwnDraft(seen, delta) || (!head && !!repository));
  };
  const last = deltas.findLast((delta) => isNamed(delta) || (!head?.has(delta.name) && isDraft(delta)));
  const drafts = isLast(last, []) && isDraft(last) ? [last] : [];
  if (!head || (config.deltaPer === "branch" ? drafts.length > 0 : !amends)) return { open: drafts, committed: [] };
  const parent = config.deltaPer === "commit" && archives.inTree("HEAD^");
  const own = deltas.findLast((delta) => head.has(delta.name) && (parent ? !parent.has(delta.name) : isNamed(delta)));
  const committed = isLast(own, drafts) && mayReplace(session, seen, own.name, amends) ? [own] : [];
  return { open: [...committed, ...drafts], committed };
}

/** `undefined` if changes go to the master. `amends` says that the coming commit takes the place of HEAD. */
export async function observeDestination(
  session: Session,
  seen: Observation,
  amends: boolean = false,
): Promise<Destination | undefined> {
  const { config } = session;
  const { catalog, state } = seen;
  if (!config.enableDeltas || seen.master !== "present") return undefined;
  const deltaName = await currentDeltaName(session);
  const now = Math.floor(Date.now() / 1000);
  // Only the deltas that are present count, so a compaction ends the effect of a clock that was ahead.
  let stamp = nextStamp(
    catalog.deltas.map(({ name }) => name),
    now,
  );
  // What this clone packs later wins, also on another branch and within the same second.
  if (state.stamp < now + MOST_LEAD_SECONDS) stamp = Math.max(stamp, state.stamp + 1);
  const folded = new Set(catalog.master?.listing.folded?.map(stampOf));
  while (folded.has(stamp)) stamp++;
  const fresh = `${config.deltaDirectory}/${deltaFile(stamp, deltaName)}`;
  return { deltaName, ...findOpen(session, seen, deltaName, amends), fresh };
}
