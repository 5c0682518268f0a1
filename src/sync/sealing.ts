import { type Catalog, type NamedArchive, namesIn } from "../catalog/catalog.js";
import type { VersionEdit } from "../catalog/delta-content.js";
import { deltaFile, nameForBranch, nameForSetting, nextStamp, parseDeltaFile } from "../catalog/delta-names.js";
import { BlockbusterError } from "../errors.js";
import { isReplaying } from "../git/head.js";
import { unlessGitFails } from "../git/run.js";
import { OtherRefs, pushesLeaveNoTrace } from "../git/sharing.js";
import { compareBytes } from "../system/paths.js";
import type { Session } from "./session.js";
import type { Survey } from "./survey.js";

const otherRefs = new WeakMap<Session, OtherRefs>();

function otherRefsOf(session: Session): OtherRefs {
  const refs = otherRefs.get(session) ?? new OtherRefs(session.archives.repository, session.branch);
  otherRefs.set(session, refs);
  return refs;
}

/** Whether others may have this delta, or later commits depend on it, so that it must never be rewritten. */
export function isShared(session: Session, name: string, isInHead: boolean): boolean {
  const { repository } = session.archives;
  if (isInHead && (session.config.deltaPer === "commit" || isReplaying(repository) || pushesLeaveNoTrace(repository)))
    return true;
  const file = session.archives.paths.of(name);
  const refs = otherRefsOf(session);
  return (isInHead && refs.haveLostUpstream()) || refs.hold(file) || (isInHead && refs.haveMerged(file));
}

/** The name that this branch's deltas have after their stamp. */
export async function currentDeltaName({ config, repository }: Session): Promise<string> {
  if (config.currentDeltaName) return nameForSetting(config.currentDeltaName);
  const branch = repository && (await (await import("../git/isomorphic.js")).readBranch(repository));
  return branch ? nameForBranch(branch) : "current_delta";
}

export interface OpenDelta {
  archive: NamedArchive;
  isInHead: boolean;
}

/** The delta that a drop-off of these edits replaces. `undefined` if there is none, or if it is sealed. */
export function findOpenDelta(
  session: Session,
  { catalog, hidden }: Survey,
  deltaName: string,
  edits: readonly Pick<VersionEdit, "name" | "madeOver">[] = [],
): OpenDelta | undefined {
  const index = catalog.deltas.findLastIndex(({ name }) => parseDeltaFile(name)?.name === deltaName);
  const archive = catalog.deltas[index];
  if (!archive || hidden.has(archive.name)) return undefined;
  // A repack gets a new stamp, and would then hide what those later deltas say.
  const own = namesIn(archive);
  if (catalog.deltas.slice(index + 1).some((later) => [...namesIn(later)].some((name) => own.has(name))))
    return undefined;
  // An edit that did not know this delta's version must overlap with it, and so cannot take its place.
  if (edits.some(({ name, madeOver }) => madeOver !== undefined && own.has(name))) return undefined;
  if (!session.repository) return { archive, isInHead: false };

  const isOwnDraft = session.state.drafts.some(({ name }) => name === archive.name);
  const ask = (): OpenDelta | undefined => {
    const isInHead = session.archives.inTree("HEAD").has(archive.name);
    return isShared(session, archive.name, isInHead) ? undefined : { archive, isInHead };
  };
  return unlessGitFails(ask, isOwnDraft ? { archive, isInHead: false } : undefined);
}

/** A path below the test directory for a new delta, which sorts after every delta that it must win over. */
export function newDeltaPath(
  session: Session,
  catalog: Catalog,
  deltaName: string,
  cassettes: Iterable<string>,
): string {
  const { config, repository } = session;
  const present = [
    ...catalog.deltas.map(({ name }) => name),
    ...session.state.drafts.flatMap(({ name }) => name ?? []),
  ];
  let stamp = nextStamp(present, Math.floor(Date.now() / 1000));
  const pathFor = (): string => `${config.deltaDirectory}/${deltaFile(stamp, deltaName)}`;
  // Two different files of one name would conflict when their branches meet.
  const isTaken = (): boolean => otherRefsOf(session).hold(session.archives.paths.of(pathFor()));
  // And one with a folded delta's name would be taken for that delta.
  const isFolded = (): boolean => catalog.master?.listing.folded?.includes(deltaFile(stamp, deltaName)) === true;
  while (isFolded() || (repository && unlessGitFails(isTaken, false))) stamp++;

  const later = catalog.deltas.filter(({ name }) => compareBytes(name, pathFor()) >= 0);
  const names = later.length > 0 ? [...cassettes] : [];
  const obstacle = later.find((delta) => delta.name === pathFor() || names.some(Set.prototype.has, namesIn(delta)));
  if (!obstacle) return pathFor();
  const message =
    `${obstacle.label} sorts after any new delta, and would hide this recording. Nothing was packed. ` +
    "Fold it into the master with: blockbuster compact";
  throw new BlockbusterError("DELTA_ORDER", message, { file: session.pathOf(obstacle.name) });
}
