import { removeCassettes } from "../../operations/rm.js";
import { withSession } from "../../sync/session.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG, usageError } from "../command.js";
import { labelledLines, printPacked } from "../lists.js";

export const command: Command = {
  arguments: "CASSETTE…",
  description:
    "Removes cassettes, folders of them, or those that a glob matches. The removal is packed and staged. " +
    "A recording that is in no commit goes to the shelf. Recording the cassette again undoes the removal.",
  examples: ["rm login.yml", "rm 'legacy/**'"],
  flags: { ...DRY_RUN_FLAG, ...JSON_FLAG },
  async run(invocation): Promise<ExitCode> {
    const { args, rest = [], options, colors, has } = invocation;
    const given = [...args, ...rest];
    if (given.length === 0 || given.includes("")) throw usageError("Name the cassettes to remove.", "rm");
    const project = loadProject(options);
    const result = await withSession(project, (session) => removeCassettes(session, given, has("dry-run")));
    printPacked(invocation, project, result, labelledLines(colors, { removed: result.removed }));
    return 0;
  },
};
