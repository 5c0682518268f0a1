import { moveCassettes } from "../../operations/mv.js";
import { asFolderMove, type FolderMoveResult, moveFolder } from "../../setup/move-folder.js";
import { withSession } from "../../sync/session.js";
import { displayPath } from "../../system/paths.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG, usageError } from "../command.js";
import { labelledLines, printPacked } from "../lists.js";

function describe({ from, to, repacked }: FolderMoveResult, dryRun: boolean): string {
  const move = `${displayPath(from)} to ${displayPath(to)}`;
  const files = `the configuration${repacked ? ", the ignore rules and a new master" : " and the ignore rules"}`;
  return dryRun
    ? `Would move the cassettes of ${move}, and stage ${files}.`
    : `Moved the cassettes of ${move}, and staged ${files}.`;
}

export const command: Command = {
  arguments: "CASSETTE… TARGET",
  description:
    "Renames a cassette or a folder, or moves several into a folder. The change is packed and staged, " +
    "with any unpacked edit of those cassettes. Given a cassette directory, or a folder above one, it makes the " +
    "configuration follow, also after a git mv.",
  examples: ["mv login.yml auth/sign_in.yml", "mv 'user_*.yml' users/", "mv test/cassettes test/tapes"],
  flags: {
    force: { short: "f", help: "Replace a cassette that has the target's name" },
    ...DRY_RUN_FLAG,
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { args, rest = [], options, colors, has } = invocation;
    const given = [...args, ...rest];
    const target = given.pop();
    if (!target || given.length === 0 || given.includes(""))
      throw usageError("Name the cassettes to move, then the target.", "mv");
    const project = loadProject(options);
    const folder = given.length === 1 && asFolderMove(project.config, given[0] ?? "", target);
    if (folder) {
      const moved = await moveFolder(project, folder, has("dry-run"));
      if (has("json")) invocation.printJson(moved);
      else if (has("dry-run") || !project.config.silent) invocation.print(describe(moved, has("dry-run")));
      return 0;
    }
    const request = { force: has("force"), dryRun: has("dry-run") };
    const result = await withSession(project, (session) => moveCassettes(session, given, target, request));
    printPacked(
      invocation,
      project,
      result,
      labelledLines(colors, { moved: result.moves.map(({ from, to }) => `${from} -> ${to}`) }),
    );
    return 0;
  },
};
