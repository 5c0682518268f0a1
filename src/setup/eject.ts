import path from "node:path";
import { deltasOnDisk } from "../catalog/layout.js";
import { CONFIG_FILE } from "../config/file.js";
import { PENDING_FILE } from "../config/folders.js";
import { BlockbusterError } from "../errors.js";
import type { Repository } from "../git/repository.js";
import { stagePlainFiles } from "../git/staging.js";
import { apply } from "../sync/apply.js";
import { removeEmptyDeltaDirectory } from "../sync/apply-archives.js";
import { refuseHold } from "../sync/hold.js";
import { archiveFile } from "../sync/model.js";
import { unsettledOverlaps } from "../sync/overlaps.js";
import { observeForChange, shelveHidden } from "../sync/pack-edits.js";
import { refuseHidden } from "../sync/plan-pack.js";
import { planRent } from "../sync/plan-rent.js";
import { type Session, withSession } from "../sync/session.js";
import { readText, removeFile, writeAtomically } from "../system/files.js";
import { relativePosix } from "../system/paths.js";
import { findConfigs } from "../workdir/configs.js";
import { dropIdleSnapshots } from "../workdir/idle.js";
import { pendingPath, unwatch } from "../workdir/pending.js";
import type { Project } from "../workdir/project.js";
import { registryFile } from "../workdir/registry.js";
import { stateFile } from "../workdir/state.js";
import { type Footprint, footprintOf } from "./footprint.js";
import { removeRules, uninstall } from "./install/index.js";
import { withKeys } from "./install/json-edit.js";
import { commitBefore, restoreEndings, stageCassettes } from "./original.js";

export interface EjectResult {
  before: Footprint;
  after: Footprint;
  /** False if another package of the worktree still needs the hooks. */
  removedHooks: boolean;
}

function removeConfiguration({ config }: Session, repository: Repository): string[] {
  if (!config.file) return [];
  if (path.basename(config.file) === CONFIG_FILE) removeFile(config.file);
  else writeAtomically(config.file, withKeys(readText(config.file) ?? "", [], { blockbuster: undefined }));
  return [relativePosix(repository.root, config.file)];
}

async function ejectPackage(session: Session, options: { force: boolean; dryRun: boolean }): Promise<EjectResult> {
  const { archives, config, store, reporter } = session;
  const { repository, paths } = archives;
  const { dryRun } = options;
  refuseHold(session);
  if (!config.enableDeltas && deltasOnDisk(config).length > 0) {
    const message =
      'There are deltas, which are not read while "enableDeltas" is off. Run: blockbuster eject --enable-deltas';
    throw new BlockbusterError("USAGE", message);
  }
  const seen = await observeForChange(session, dryRun);
  const { catalog, disk } = seen;
  refuseHidden(seen);
  const copies = shelveHidden(seen, await unsettledOverlaps(archives, catalog), options.force);

  const sizes = new Map([...catalog.cassettes].map(([name, { entry }]) => [name, entry.size]));
  for (const [name, { size }] of disk.files) sizes.set(name, size);
  const packed = catalog.archives.map(({ name }) => paths.of(name));
  const result = {
    before: footprintOf(repository, packed),
    after: { files: sizes.size, bytes: [...sizes.values()].reduce((sum, size) => sum + size, 0) },
    removedHooks: findConfigs(repository).every(({ masterPath }) => masterPath === config.masterPath),
  };
  if (dryRun) return result;

  // The archives go only once git has every cassette, those that were missing from disk too.
  const isBehind = (name: string): boolean =>
    [undefined, seen.state.files.get(name)?.hash].includes(disk.files.get(name)?.hash);
  const plan = planRent(seen, { edits: "restore", only: new Set([...sizes.keys()].filter(isBehind)) });
  const rented = await apply(session, seen, { ...plan, steps: [...copies, ...plan.steps] });
  const original = commitBefore(repository, config);
  const rules = await removeRules(repository, config);
  const cassettes = [...rented.disk.files.keys()].map((name) => paths.cassette(name));
  await stageCassettes(repository, config, cassettes, original);
  const hooks = result.removedHooks ? await uninstall({ cwd: config.root }) : { files: [], notices: [] };
  for (const notice of hooks.notices) reporter.warn(notice);
  const configuration = [...removeConfiguration(session, repository), paths.of(PENDING_FILE)];
  removeFile(pendingPath(config));
  unwatch(store);
  for (const { name } of catalog.archives) removeFile(archiveFile(session, name));
  removeEmptyDeltaDirectory(config);
  const edited = [...new Set([...rules.files, ...hooks.files, ...configuration])];
  restoreEndings(repository, edited, original);
  await stagePlainFiles(repository, [
    ...edited,
    ...packed,
    ...[...archives.inIndex().values()].map((entry) => entry.path),
  ]);

  dropIdleSnapshots(repository);
  for (const file of [stateFile(store), registryFile(store)]) removeFile(file);
  return result;
}

/** Stages the cassettes as loose files, and the removal of the archives and of all that set them up. The shelf stays. */
export function eject(project: Project, options: { force: boolean; dryRun: boolean }): Promise<EjectResult> {
  return withSession(project, (session) => ejectPackage(session, options));
}
