import { findRepository, requireRepository } from "../../git/repository.js";
import { describeFolders } from "../../setup/discover/search.js";
import { describeFootprint } from "../../setup/footprint.js";
import { type MigratedPackage, migrate } from "../../setup/migration/index.js";
import { realPath } from "../../system/paths.js";
import { Reporter } from "../../system/reporter.js";
import { count, formatBytes, someOf } from "../../system/terminal.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG } from "../command.js";
import { changeLines, foundLines, obstacleLines } from "../setup-report.js";
import { teammateAdvice } from "../teammates.js";

function describe({ place, before, after, growth, untracked, removed }: MigratedPackage): string[] {
  const start = `${place} in git. Before: ${describeFootprint(before)}.`;
  const outcome = after ? `After: ${describeFootprint(after)}.` : `Would pack and untrack ${count(untracked, "file")}.`;
  const removal = `${after ? "Removed" : "Would remove"} ${someOf(removed)}, which the merged branch had deleted.`;
  const line = `${start} ${outcome}${removed.length > 0 ? ` ${removal}` : ""}`;
  if (!growth?.worktree) return [line];
  return [
    line,
    `The worktree grows by ${formatBytes(growth.worktree)}, as the cassettes stay on disk beside the archives. ` +
      `Git's history grows by ${formatBytes(growth.git)}, and keeps the loose files.`,
  ];
}

function closingLine(hasLeft: boolean, isStopped: boolean): string {
  const staged = hasLeft ? "The rest is staged" : "It is all staged";
  if (isStopped) return `${staged}, but the check for large files would stop the commit. First make the edit above.`;
  return hasLeft ? `${staged}.` : `${staged}: commit it.`;
}

export const command: Command = {
  description:
    "Finds the cassettes by their content, installs the hooks, packs the cassettes, takes them out of git's index and " +
    "stages all of it. The files stay on disk. It checks first, and changes nothing if the commit would be stopped. " +
    "Run it again for a folder that came later, or after merging a branch from before the migration.",
  examples: ["migrate", "migrate --dry-run", "migrate --test-directory spec --cassette-directory fixtures/vcr"],
  flags: { ...DRY_RUN_FLAG, ...JSON_FLAG },
  async run({ options, has, print, printJson }): Promise<ExitCode> {
    const dryRun = has("dry-run");
    const { setUp, packages, mentions, isFirst, isStopped } = await migrate(options, dryRun);
    const { found, left, files, notices } = setUp;
    const reporter = new Reporter(options.silent ?? setUp.configs[0]?.silent ?? false);
    if (setUp.obstacles.length > 0) {
      const lines = [...obstacleLines(setUp.obstacles), "Then run: blockbuster migrate"];
      reporter.error(["The hooks cannot be installed yet, so nothing was changed.", ...lines]);
      return 1;
    }
    const repository = requireRepository(findRepository(realPath(process.cwd())), process.cwd());
    const { root } = repository;
    const lines = [
      ...foundLines(root, found),
      ...changeLines(root, setUp.changes, dryRun, "Set up"),
      ...packages.flatMap(describe),
    ];
    const isShown = !has("json") && (dryRun || !reporter.silent);
    if (isShown) print(lines);
    for (const notice of notices) reporter.warn(notice);
    if (mentions.length > 0) reporter.warn(mentions);
    if (left.length > 0) {
      const passedOver = describeFolders(repository, left, 10);
      reporter.error(`Passed over ${passedOver}. To take them in too, run this without a flag: blockbuster migrate`);
    }
    const counted = (folders: typeof found): object[] =>
      folders.map(({ folder, cassettes, recorders }) => ({ folder, cassettes: cassettes.length, recorders }));
    const notes = mentions.length > 0 ? [...notices, mentions.join("\n")] : notices;
    if (has("json")) printJson({ packages, files, found: counted(found), passedOver: counted(left), notices: notes });
    if (isShown && !dryRun) {
      const advice = isFirst ? teammateAdvice(root, setUp.configs[0]?.root) : [];
      print([...advice, closingLine(left.length > 0, isStopped)]);
    }
    return 0;
  },
};
