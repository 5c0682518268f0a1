import type { Config } from "../../config/index.js";
import { checkOptions, type Options } from "../../config/options.js";
import { BlockbusterError, explainSystemError } from "../../errors.js";
import { findRepository, type Repository, requireRepository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import { realPath } from "../../system/paths.js";
import { Reporter } from "../../system/reporter.js";
import { projectFor } from "../../workdir/project.js";
import { trackedCassettes } from "../contents.js";
import { applySteps } from "../install/apply.js";
import { type InstallResult, resultOf } from "../install/install.js";
import { type InstallPlan, planInstall } from "../install/plan.js";
import { findGaps } from "../neighbours/index.js";
import { describeMentions } from "../neighbours/mentions.js";
import { describePlace } from "../samples.js";
import { checkMigration } from "./checks.js";
import { type MigratedPackage, migratePackage, unpackNonCassettes } from "./package.js";
import { prepareUndo, setUpFiles, stageSetUp } from "./set-up.js";

export type { MigratedPackage } from "./package.js";

export interface MigrateResult {
  setUp: InstallResult;
  packages: MigratedPackage[];
  /** The lines that list the tracked files which name a folder that was taken in. */
  mentions: string[];
  /** No package had a master before. */
  isFirst: boolean;
  /** Another tool's hook refuses the archives, as one of the notices says. */
  isStopped: boolean;
}

/**
 * The set-up is staged first and git lets go of the loose files last, so at no moment would a commit lack them.
 * Until an archive has been written, a failure takes everything back. After that, a second run finishes the work.
 */
async function carryOut(repository: Repository, plan: InstallPlan, files: string[]): Promise<MigratedPackage[]> {
  const archivesNow = (): string =>
    plan.configs.flatMap(({ masterPath, deltaPath }) => [masterPath, deltaPath].map((it) => lstat(it)?.ctimeMs)).join();
  const archivesBefore = archivesNow();
  const undo = prepareUndo(repository, plan.steps);
  let unstage: (() => Promise<void>) | undefined;
  const packages: MigratedPackage[] = [];
  try {
    for (const config of plan.nonCassettes.length > 0 ? plan.replaced : []) {
      if (lstat(config.masterPath)) await unpackNonCassettes(projectFor(config), plan.nonCassettes);
    }
    await applySteps(repository, plan.steps);
    unstage = await stageSetUp(repository, plan, [...files, ...plan.nonCassettes]);
    for (const config of plan.configs) packages.push(await migratePackage(projectFor(config), false));
    return packages;
  } catch (thrown) {
    const error = explainSystemError(thrown, repository.root);
    const isUntouched = packages.length === 0 && archivesNow() === archivesBefore;
    if (isUntouched) {
      undo();
      await unstage?.();
    }
    if (!(error instanceof BlockbusterError)) throw error;
    const outcome = isUntouched
      ? "The migration was taken back."
      : "The migration is not finished. Mend that, then run: blockbuster migrate";
    throw new BlockbusterError(error.code, [...error.lines, outcome], { file: error.file, cause: error });
  }
}

/** The dry run for one package. It uses the configuration on disk, since the state still goes by that one's folders. */
async function preview(repository: Repository, plan: InstallPlan, config: Config): Promise<MigratedPackage> {
  const written = plan.replaced.find(({ file }) => file === config.file);
  // A planned configuration has no file yet. Leaving `file` out skips the checks for moved folders and the pending
  // file.
  const result = await migratePackage(projectFor(written ?? { ...config, file: undefined }), true);
  if (!written) return result;
  return { ...result, place: describePlace(config), untracked: trackedCassettes(repository, config).length };
}

/** Installs the hooks, packs the cassettes, and stages all of it. It can be run again, as after a merge. */
export async function migrate(options: Options, dryRun: boolean): Promise<MigrateResult> {
  const cwd = realPath(process.cwd());
  const repository = requireRepository(findRepository(cwd), cwd);
  const { silent, localMode: _, ...given } = checkOptions(options, "Options");
  const reporter = new Reporter(silent ?? false);
  const plan = planInstall(repository, cwd, { given, scope: "migrate", reporter });
  const isFirst = plan.configs.every(({ masterPath }) => !lstat(masterPath));
  if (plan.obstacles.length > 0)
    return { setUp: resultOf(repository, plan), packages: [], mentions: [], isFirst, isStopped: false };

  const notices = [...plan.notices, ...(await checkMigration(repository, plan, reporter))];
  const setUp = { ...resultOf(repository, plan), notices, files: setUpFiles(repository, plan) };
  const mended = setUp.files.filter((file) => file.endsWith("ignore"));
  const mentions = plan.configs
    .filter((config) => !lstat(config.masterPath) || plan.replaced.some(({ file }) => file === config.file))
    .flatMap((config) => describeMentions(repository, config, mended));
  const packages = dryRun ? [] : await carryOut(repository, plan, setUp.files);
  let isStopped = false;
  for (const config of plan.configs) {
    if (dryRun) packages.push(await preview(repository, plan, config));
    else isStopped ||= findGaps(repository, config).some(({ stopsCommits }) => stopsCommits);
  }
  return { setUp, packages, mentions, isFirst, isStopped };
}
