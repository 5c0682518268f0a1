import { findRepository } from "../../git/repository.js";
import { type InstallResult, install } from "../../setup/install/index.js";
import { lstat } from "../../system/files.js";
import { Reporter } from "../../system/reporter.js";
import { printable } from "../../system/terminal.js";
import { type Command, DRY_RUN_FLAG, type ExitCode } from "../command.js";
import { changeLines, foundLines, obstacleLines } from "../setup-report.js";

function closingLine({ changes, files, configs, left }: InstallResult): string | undefined {
  if (changes.length === 0) return left.length > 0 ? undefined : "Already set up: nothing to change.";
  if (files.length === 0) return undefined;
  const needsMaster = configs.some((config) => !lstat(config.masterPath));
  return `Next, add and commit these files.${needsMaster ? " The commit packs any cassettes into the master." : ""}`;
}

export const command: Command = {
  description:
    "Sets a repository up so that the cassettes follow git: finds the cassettes and writes a configuration if there is none, " +
    "has git ignore them, adds a block to the hooks and a command to the prepare script, and rents. Hooks that ran " +
    "before go on running. If it cannot join them safely, it changes nothing, prints the lines to add and exits with 1.",
  examples: ["install-hooks", "install-hooks --test-directory spec --cassette-directory fixtures/vcr"],
  flags: {
    ...DRY_RUN_FLAG,
    prepare: { help: "For package scripts: set up this clone only, and write no file that gets committed" },
  },
  async run({ options, has, print }): Promise<ExitCode> {
    const [dryRun, prepare] = [has("dry-run"), has("prepare")];
    const result = await install({ options, dryRun, prepare });
    const silent = options.silent ?? result.configs[0]?.silent ?? false;
    const reporter = new Reporter(silent);
    // `npm pack --json` runs the prepare script too, and its stdout is read by programs.
    const say = (line: string): void => (prepare && !dryRun ? reporter.note(line) : print(printable(line)));

    if (result.obstacles.length > 0) {
      const lines = [...obstacleLines(result.obstacles), "Then run: blockbuster install-hooks"];
      reporter.error(["The hooks were not installed, and nothing was changed.", ...lines].join("\n"));
      return prepare ? 0 : 1;
    }
    const root = findRepository(process.cwd())?.root ?? process.cwd();
    const lines = [...foundLines(root, result.found), ...changeLines(root, result.changes, dryRun, "Set up")];
    if (!silent || dryRun) for (const line of lines) say(line);
    for (const notice of result.notices) reporter.warn(notice);
    const closing = closingLine(result);
    if (closing && !silent && !prepare && !(dryRun && result.changes.length > 0)) say(closing);
    return 0;
  },
};
