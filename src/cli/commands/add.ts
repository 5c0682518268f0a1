import { addCassettes } from "../../operations/add.js";
import { withSession } from "../../sync/session.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG, usageError } from "../command.js";
import { printPacked } from "../lists.js";

export const command: Command = {
  arguments: "PATH…",
  description:
    "Packs and stages only these cassettes, folders or globs. The next commit holds no other recording, and says " +
    "how many it left unpacked.",
  examples: ["add login.yml", "add 'users/**'"],
  flags: { ...DRY_RUN_FLAG, ...JSON_FLAG },
  async run(invocation): Promise<ExitCode> {
    const { args, rest = [], options, has } = invocation;
    const given = [...args, ...rest];
    if (given.length === 0 || given.includes("")) throw usageError("Name the cassettes to add.", "add");
    const project = loadProject(options);
    printPacked(
      invocation,
      project,
      await withSession(project, (session) => addCassettes(session, given, has("dry-run"))),
    );
    return 0;
  },
};
