import { findRepository } from "../../git/repository.js";
import { reachesUs } from "../../setup/install/hook-files.js";
import { readHooksPath } from "../../setup/install/host.js";
import { type InstallResult, install } from "../../setup/install/install.js";
import { isProgramKnown, isUnderPreCommit } from "../../setup/install/launcher.js";
import { lstat } from "../../system/files.js";
import { Reporter } from "../../system/reporter.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, type Invocation } from "../command.js";
import { hookExitCode } from "../hook-entry.js";
import { changeLines, foundLines, obstacleLines } from "../setup-report.js";

function closingLine({ changes, files, configs, left }: InstallResult): string | undefined {
  if (changes.length === 0) return left.length > 0 ? undefined : "Already set up: nothing to change.";
  if (files.length === 0) return undefined;
  const needsMaster = configs.some((config) => !lstat(config.masterPath));
  return `Next, add and commit these files.${needsMaster ? " The commit packs any cassettes into the master." : ""}`;
}

async function setUp({ options, has, print }: Invocation): Promise<ExitCode> {
  const [dryRun, prepare] = [has("dry-run"), has("prepare")];
  const result = await install({ options, dryRun, prepare });
  const silent = options.silent ?? result.configs[0]?.silent ?? false;
  const reporter = new Reporter(silent);
  // `npm pack --json` runs the prepare script too, and its stdout is read by programs.
  const say = (line: string): void => (prepare && !dryRun ? reporter.note(line) : print(line));

  if (result.obstacles.length > 0) {
    const lines = [...obstacleLines(result.obstacles), "Then run: blockbuster install-hooks"];
    reporter.error(["The hooks were not installed, and nothing was changed.", ...lines]);
    return prepare ? 0 : 1;
  }
  const root = findRepository(process.cwd())?.root ?? process.cwd();
  const lines = [...foundLines(root, result.found), ...changeLines(root, result.changes, dryRun, "Set up")];
  if (!silent || dryRun) for (const line of lines) say(line);
  for (const notice of result.notices) reporter.warn(notice);
  const closing = closingLine(result);
  if (closing && !silent && !prepare && !(dryRun && result.changes.length > 0)) say(closing);
  return 0;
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
  async run(invocation): Promise<ExitCode> {
    const repository = findRepository(process.cwd());
    const isEntry = invocation.has("prepare") && !invocation.has("dry-run") && isUnderPreCommit();
    if (!isEntry || !repository) return setUp(invocation);
    // As an entry of Python's pre-commit, this runs in every commit. If our hooks were not active when the commit
    // began, install them and do the pre-commit hook's work here.
    const wasActive = reachesUs(repository.root, readHooksPath(repository).directory, "pre-commit");
    if (!wasActive || !isProgramKnown(repository)) await setUp(invocation);
    const isCommit = process.env.GIT_INDEX_FILE !== undefined && process.env.BLOCKBUSTER !== "0";
    return !wasActive && isCommit && (await hookExitCode({ name: "pre-commit", args: [] })) !== 0 ? 2 : 0;
  },
};
