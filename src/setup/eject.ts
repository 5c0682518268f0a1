import fs from "node:fs";
import path from "node:path";
import { deltasOnDisk } from "../catalog/layout.js";
import { CONFIG_FILE } from "../config/file.js";
import { PENDING_FILE } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import { rawBlobIds } from "../git/merging.js";
import { listTree, type TreeFile, tryCommit } from "../git/objects.js";
import type { Repository } from "../git/repository.js";
import { spawnGit, tryGit } from "../git/run.js";
import { resetFiles, stagePlainFiles } from "../git/staging.js";
import { attributesOf, stagedFiles } from "../git/worktree-files.js";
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
import { withKeys } from "./install/json-edit.js";
import { ignoreLines } from "./install/rules.js";
import { readBytes } from "./install/steps.js";
import { removeRules, uninstall } from "./install/uninstall.js";

// An archive keeps only a cassette's bytes. Its mode, and the line endings that git stored it with, are taken from the
// last commit before the migration.

/** The last commit before the master was added, if this clone has it. */
function commitBefore(repository: Repository, config: Config): string | undefined {
  const master = relativePosix(repository.root, config.masterPath);
  if (listTree(repository, "HEAD", [master]).length === 0) return tryCommit(repository, "HEAD");
  const adding = tryGit(repository, ["log", "-1", "--no-renames", "--diff-filter=A", "--format=%H", "--", master]);
  return adding ? tryCommit(repository, `${adding}^`) : undefined;
}

const byPath = (files: readonly TreeFile[]): Map<string, TreeFile> => new Map(files.map((file) => [file.path, file]));

function markBinary(repository: Repository, config: Config): string {
  const file = path.join(config.testDirectory, ".gitattributes");
  const lines = ignoreLines(config, config.testDirectory)
    .filter((line) => !line.startsWith("!"))
    .map((line) => `${line.replace(/\/$/, "/**").replace(/\\? /g, "[[:space:]]")} -text\n`);
  const text = readText(file) ?? "";
  writeAtomically(file, `${text}${/(^|\n)$/.test(text) ? "" : "\n"}${lines.join("")}`);
  return relativePosix(repository.root, file);
}

/** Stages cassettes as git had them in `before`, where they are unchanged, and else byte for byte. */
async function stageCassettes(
  repository: Repository,
  config: Config,
  files: string[],
  before: string | undefined,
): Promise<void> {
  await stagePlainFiles(repository, files);
  const top = [relativePosix(repository.root, config.cassettePath) || "."];
  const original = byPath(before ? listTree(repository, before, top) : []);
  const staged = byPath(stagedFiles(repository, top));
  const raw = rawBlobIds(repository, files);
  const filters = attributesOf(repository, files, "filter");
  const isAsBefore = (file: string, at: number): boolean => {
    const oid = original.get(file)?.oid;
    return oid !== undefined && (oid === raw[at] || oid === staged.get(file)?.oid);
  };
  // Git would change line endings on the way in, so a clone would not get the recordings' bytes.
  const isConverted = files.some((file, at) => {
    return staged.get(file)?.oid !== raw[at] && filters.get(file) === "unspecified" && !isAsBefore(file, at);
  });
  if (isConverted) {
    const attributes = markBinary(repository, config);
    await resetFiles(repository, new Map(files.map((file) => [file, undefined])));
    await stagePlainFiles(repository, [attributes, ...files]);
  }

  const now = isConverted ? byPath(stagedFiles(repository, top)) : staged;
  const entries = files.flatMap((file, at): [string, TreeFile][] => {
    const [old, entry] = [original.get(file), now.get(file)];
    if (!entry || !old?.mode.startsWith("100")) return [];
    const oid = !isConverted && isAsBefore(file, at) ? old.oid : entry.oid;
    return oid === entry.oid && old.mode === entry.mode ? [] : [[file, { ...old, oid }]];
  });
  for (const [file, { mode }] of entries) if (mode === "100755") fs.chmodSync(path.join(repository.root, file), 0o755);
  if (entries.length > 0) await resetFiles(repository, new Map(entries));
}

/**
 * Undoes two side effects of our block on files that are otherwise as in `before`: the final line feed that was added
 * ahead of the block, and the deletion of a file that was empty without it.
 */
function restoreEndings(repository: Repository, files: readonly string[], before: string | undefined): void {
  for (const { path: name, oid } of before && files.length > 0 ? listTree(repository, before, [...files]) : []) {
    const file = path.join(repository.root, name);
    const old = spawnGit(repository, ["cat-file", "blob", oid]);
    const text = readBytes(file) ?? "";
    const shorter = text.replace(/\r?\n$/, "");
    const isOld = [shorter, shorter.replaceAll("\r\n", "\n")].includes(old.stdout.toString("latin1"));
    if (old.status === 0 && isOld) fs.writeFileSync(file, shorter, "latin1");
  }
}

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
