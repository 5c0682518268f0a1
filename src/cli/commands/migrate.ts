import { findRepository } from "../../git/repository.js";
import { type MigratedPackage, migrate } from "../../setup/migrate.js";
import { displayPath } from "../../system/paths.js";
import { Reporter } from "../../system/reporter.js";
import { count, printable, someOf } from "../../system/terminal.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG } from "../command.js";
import { describeFootprint } from "../footprint.js";
import { changeLines, obstacleLines } from "../setup-report.js";

function describe({ cassetteDirectory, before, after, untracked, removed }: MigratedPackage): string {
  const start = `${displayPath(cassetteDirectory)} in git. Before: ${describeFootprint(before)}.`;
  const outcome = after ? `After: ${describeFootprint(after)}.` : `Would pack and untrack ${count(untracked, "file")}.`;
  const removal = `${after ? "Removed" : "Would remove"} ${someOf(removed)}, which the merged branch had deleted.`;
  return `${start} ${outcome}${removed.length > 0 ? ` ${removal}` : ""}`;
}

export const command: Command = {
  description:
    "Installs the hooks, packs the loose cassettes, takes them out of git's index and stages all of it. The files stay " +
    "on disk. Run it again after merging a branch from before the migration.",
  examples: ["migrate", "migrate --test-directory spec --cassette-directory fixtures/vcr"],
  flags: { ...DRY_RUN_FLAG, ...JSON_FLAG },
  async run({ options, has, print, printJson }): Promise<ExitCode> {
    const dryRun = has("dry-run");
    const { setUp, packages } = await migrate(options, dryRun);
    const reporter = new Reporter(options.silent ?? setUp.configs[0]?.silent ?? false);
    if (setUp.obstacles.length > 0) {
      const lines = [...obstacleLines(setUp.obstacles), "Then run: blockbuster migrate"];
      reporter.error(["The hooks cannot be installed yet, so nothing was changed.", ...lines].join("\n"));
      return 1;
    }
    for (const notice of setUp.notices) reporter.warn(notice);
    const root = findRepository(process.cwd())?.root ?? process.cwd();
    const lines = [...changeLines(root, setUp.changes, dryRun, "Set up"), ...packages.map(describe)];
    if (has("json")) printJson({ packages, files: setUp.files });
    else if (dryRun || !reporter.silent)
      print(printable([...lines, ...(dryRun ? [] : ["It is all staged: commit it."])].join("\n")));
    return 0;
  },
};
