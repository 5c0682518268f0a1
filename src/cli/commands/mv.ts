import { moveCassettes } from "../../operations/mv.js";
import { withSession } from "../../sync/session.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG, usageError } from "../command.js";
import { labelledLines } from "../lists.js";
import { printPacked } from "../packing.js";

export const command: Command = {
  arguments: "CASSETTE… TARGET",
  description:
    "Renames a cassette or a folder, or moves several into a folder. The change is packed and staged, " +
    "with any unpacked edit of those cassettes.",
  examples: ["mv login.yml auth/sign_in.yml", "mv 'user_*.yml' users/"],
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
