import path from "node:path";
import { deltasOnDisk } from "../catalog/layout.js";
import { CONFIG_FILE } from "../config/file.js";
import { BlockbusterError } from "../errors.js";
import { readIndex } from "../git/index-file.js";
import { rawBlobIds } from "../git/merging.js";
import type { Repository } from "../git/repository.js";
import { resetFiles, stagePlainFiles } from "../git/staging.js";
import { apply } from "../sync/apply.js";
import { removeEmptyDeltaDirectory } from "../sync/apply-archives.js";
import { archiveFile } from "../sync/model.js";
import { unsettledOverlaps } from "../sync/overlaps.js";
import { observeForChange, shelveHidden } from "../sync/pack-edits.js";
import { refuseHidden } from "../sync/plan-pack.js";
import { planRent } from "../sync/plan-rent.js";
import { type Session, withSession } from "../sync/session.js";
import { readText, removeFile, writeAtomically } from "../system/files.js";
import { displayPath, relativePosix } from "../system/paths.js";
import { findConfigs } from "../workdir/configs.js";
import { dropIdleSnapshots } from "../workdir/idle.js";
import type { Project } from "../workdir/project.js";
import { registryFile } from "../workdir/registry.js";
import { stateFile } from "../workdir/state.js";
import { type Footprint, footprintOf } from "./footprint.js";
import { removeRules, uninstall } from "./install/index.js";
import { escapePattern } from "./install/rules.js";

export interface EjectResult {
  before: Footprint;
  after: Footprint;
  /** False if another package of the worktree still needs the hooks. */
  removedHooks: boolean;
}

/** Git would change line endings on the way in, so a clone would not get the recordings' bytes. */
async function stageExactly(session: Session, files: string[]): Promise<void> {
  const { repository, paths } = session.archives;
  await stagePlainFiles(repository, files);
  const staged = new Map(
    readIndex(repository)
      .under(paths.cassettes)
      .map((entry) => [entry.path, entry.oid]),
  );
  if (rawBlobIds(repository, files).every((oid, at) => staged.get(files[at] ?? "") === oid)) return;

  const attributes = path.join(session.config.testDirectory, ".gitattributes");
  const pattern = `/${escapePattern(session.config.cassetteDirectory).replaceAll(" ", "[[:space:]]")}/**`;
  const text = readText(attributes) ?? "";
  writeAtomically(attributes, `${text}${/(^|\n)$/.test(text) ? "" : "\n"}${pattern} -text\n`);
  await resetFiles(repository, new Map(files.map((file) => [file, undefined])));
  await stagePlainFiles(repository, [relativePosix(repository.root, attributes), ...files]);
}

function removeConfiguration({ config, reporter }: Session, repository: Repository): string[] {
  if (!config.file) return [];
  if (path.basename(config.file) !== CONFIG_FILE) {
    reporter.warn(`Remove the key "blockbuster" from ${displayPath(config.file)} before you commit.`);
    return [];
  }
  removeFile(config.file);
  return [relativePosix(repository.root, config.file)];
}

async function ejectPackage(session: Session, options: { force: boolean; dryRun: boolean }): Promise<EjectResult> {
  const { archives, config, store, reporter } = session;
  const { repository, paths } = archives;
  const { dryRun } = options;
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
    removedHooks: findConfigs(repository).every(({ cassettePath }) => cassettePath === config.cassettePath),
  };
  if (dryRun) return result;

  // The archives go only once git has every cassette, those that were missing from disk too.
  const isBehind = (name: string): boolean =>
    [undefined, seen.state.files.get(name)?.hash].includes(disk.files.get(name)?.hash);
  const plan = planRent(seen, { edits: "restore", only: new Set([...sizes.keys()].filter(isBehind)) });
  const rented = await apply(session, seen, { ...plan, steps: [...copies, ...plan.steps] });
  const rules = await removeRules(repository, config);
  await stageExactly(
    session,
    [...rented.disk.files.keys()].map((name) => `${paths.cassettes}/${name}`),
  );
  const hooks = result.removedHooks ? await uninstall({ cwd: config.root }) : { files: [], notices: [] };
  for (const notice of hooks.notices) reporter.warn(notice);
  const configuration = removeConfiguration(session, repository);
  for (const { name } of catalog.archives) removeFile(archiveFile(session, name));
  removeEmptyDeltaDirectory(config);
  await stagePlainFiles(repository, [
    ...rules.files,
    ...hooks.files,
    ...configuration,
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
