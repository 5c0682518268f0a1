import path from "node:path";
import { refuseUnrentable } from "../../catalog/load.js";
import type { Config } from "../../config/index.js";
import { BlockbusterError } from "../../errors.js";
import { readIndex } from "../../git/index-file.js";
import { hasGitFile, type Repository } from "../../git/repository.js";
import { attributesOf, skippedFiles } from "../../git/worktree-files.js";
import { catalogOf, readingArchives } from "../../review/catalogs.js";
import { lstat } from "../../system/files.js";
import { displayPath, relativePosix } from "../../system/paths.js";
import type { Reporter } from "../../system/reporter.js";
import { someOf } from "../../system/terminal.js";
import type { Project } from "../../workdir/project.js";
import { type Contents, contentsOf, findStop, trackedCassettes } from "../contents.js";
import { adviseOnLoose } from "../discover/moved.js";
import { isData } from "../discover/names.js";
import type { InstallPlan } from "../install/plan.js";
import { isShared } from "../install/steps.js";
import { archiveSamples, describePlace } from "../samples.js";

const show = (repository: Repository, files: readonly string[]): string =>
  someOf(files.map((file) => displayPath(path.join(repository.root, file))));

/**
 * Refuses a sparse checkout that leaves out tracked cassettes, which could not be packed. In the first migration any
 * missing data file counts, since it cannot be read to see whether it is a cassette.
 */
function refuseSparse(repository: Repository, config: Config): void {
  if (!hasGitFile(repository, "info/sparse-checkout")) return;
  const tracked = new Set(trackedCassettes(repository, config));
  const isFirst = !lstat(config.masterPath);
  const absent = skippedFiles(repository, relativePosix(repository.root, config.root)).filter(
    (file) => (tracked.has(file) || (isFirst && isData(file))) && !lstat(path.join(repository.root, file)),
  );
  if (absent.length === 0) return;
  const message =
    `This sparse checkout leaves out ${show(repository, absent)}, so cassettes could be missed. ` +
    "Nothing was changed. First run: git sparse-checkout disable";
  throw new BlockbusterError("USAGE", message);
}

/** A filter such as git-crypt's keeps the content from whoever can clone, and an archive would not. */
function refuseFiltered(repository: Repository, config: Config, files: readonly string[]): void {
  const [master] = archiveSamples(repository, config);
  const filters = attributesOf(repository, [master, ...files], "filter");
  const harmless = ["unspecified", "unset", "lfs", filters.get(master)];
  const filtered = files.filter((file) => !harmless.includes(filters.get(file)));
  if (filtered[0] === undefined) return;
  const message =
    `Git stores ${show(repository, filtered)} through the filter "${filters.get(filtered[0])}", which an archive would ` +
    "go round. Nothing was changed. To keep those files as they are, add -blockbuster to their line in .gitattributes.";
  throw new BlockbusterError("USAGE", message, { file: path.join(repository.root, filtered[0]) });
}

/** Refuses to edit a file that has a merge conflict, since staging it would mark the conflict as resolved. */
function refuseConflicts(repository: Repository, { steps }: InstallPlan): void {
  const files = steps.filter(isShared).map(({ file }) => relativePosix(repository.root, file));
  const open =
    files.length > 0
      ? readIndex(repository)
          .under(...files)
          .filter(({ stage }) => stage > 0)
      : [];
  if (open.length === 0) return;
  const names = show(repository, [...new Set(open.map((entry) => entry.path))]);
  throw new BlockbusterError(
    "USAGE",
    `${names} must be edited, but is in conflict. Nothing was changed. Settle that first.`,
  );
}

/** Taking a moved folder in as a new one would keep every cassette twice, or leave the old master behind. */
async function refuseMoved(repository: Repository, { replaced, found }: InstallPlan): Promise<void> {
  const moved = (await adviseOnLoose(repository, replaced, found)).find(({ hasMoved }) => hasMoved);
  if (moved) throw new BlockbusterError("USAGE", `${moved.message} Nothing was changed. Run: ${moved.fix}`);
}

/** Reads the archives that there are, and scans what the commit would be the first to publish. */
async function inspect(project: Project, contents: Contents, now: Config): Promise<void> {
  refuseUnrentable(
    now,
    await readingArchives({ ...project, config: now }, (archives) => catalogOf(archives, undefined)),
  );
  const stop = await readingArchives(project, (archives) => findStop(archives, contents));
  if (stop)
    throw new BlockbusterError(stop.code, ["The commit would be stopped, so nothing was changed.", ...stop.lines]);
}

/** Throws if anything would stop the migration or its commit midway, and otherwise returns notices. Changes nothing. */
export async function checkMigration(repository: Repository, plan: InstallPlan, reporter: Reporter): Promise<string[]> {
  refuseConflicts(repository, plan);
  await refuseMoved(repository, plan);
  const notices: string[] = [];
  let hasWork = false;
  for (const config of plan.configs) {
    const contents = contentsOf(repository, config);
    hasWork ||= contents.files.size > 0 || lstat(config.masterPath) !== undefined;
    refuseSparse(repository, config);
    refuseFiltered(repository, config, [...contents.files.values()]);
    await inspect(
      { config, repository, reporter },
      contents,
      plan.replaced.find(({ file }) => file === config.file) ?? config,
    );
    if (contents.heldBack.length > 0) notices.push(`Not packed, because git ignores it: ${someOf(contents.heldBack)}`);
  }
  if (hasWork) return notices;
  const message = [
    ...plan.notices.filter((notice) => notice.startsWith("Passed over")),
    `Found no cassettes, by content or in ${someOf(plan.configs.map(describePlace))}. Nothing was changed. ` +
      "Name their folder with --test-directory and --cassette-directory, or if there are none yet, run: blockbuster install-hooks",
  ];
  throw new BlockbusterError("NOT_FOUND", message);
}
