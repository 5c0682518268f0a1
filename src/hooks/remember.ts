import { readIndex } from "../git/index-file.js";
import { hasGitFile } from "../git/repository.js";
import type { Session } from "../sync/session.js";
import type { Survey } from "../sync/survey.js";
import { isSettled } from "../workdir/signature.js";
import { dropSnapshot, type Watched, writeSnapshot } from "../workdir/snapshot.js";
import { snapshotKey, stagedKey } from "./quick.js";

/**
 * Leaves the snapshot that lets the next hook end early. `isCommitted` says that a commit would have nothing to do
 * either. Signatures are from before their files were read, so whatever changed since can only fail to match.
 */
export function rememberQuietMoment(session: Session, survey: Survey, isCommitted: boolean): void {
  const { config, store, state } = session;
  const { repository } = session.archives;
  const { disk } = survey;
  const areSettled = (watched: Watched): boolean =>
    watched.every(([, signature]) => !signature || isSettled(signature, session.startedAt));
  const archives: Watched = [...survey.watched];
  // With a draft or a sparse checkout, what there is to do depends on more than these files.
  const isPlain = state.drafts.every(({ dormant }) => dormant) && !hasGitFile(repository, "info/sparse-checkout");
  if (!isPlain || !areSettled(archives)) {
    dropSnapshot(store);
    return;
  }

  const cassettes: Watched = [[config.cassetteDirectory, disk.folders.get("")]];
  if (isCommitted) {
    for (const [name, signature] of disk.folders)
      if (name) cassettes.push([`${config.cassetteDirectory}/${name}`, signature]);
    for (const [name, { signature }] of disk.files) cassettes.push([`${config.cassetteDirectory}/${name}`, signature]);
  }
  const isQuiet = isCommitted && disk.strays.size === 0 && areSettled(cassettes);
  const facts = {
    key: snapshotKey(config),
    hasOverlaps: survey.catalog.overlaps().length > 0,
    staged: isQuiet ? stagedKey(config, repository, readIndex(repository)) : undefined,
  };
  writeSnapshot(store, facts, archives, isQuiet ? cassettes : []);
}
