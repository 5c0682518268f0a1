import { rewind } from "../../operations/rewind.js";
import { hasChanges } from "../../sync/compare.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, JSON_FLAG } from "../command.js";
import { labelledLines } from "../lists.js";

export const command: Command = {
  description:
    "Lists what a drop-off would pack, and exits with 1 if there is anything. In CI, it shows that the tests recorded nothing.",
  examples: ["rewind"],
  flags: JSON_FLAG,
  async run({ options, colors, has, print, printJson }): Promise<ExitCode> {
    const project = loadProject(options);
    const plan = await rewind(project);
    const { added, changed, removed } = plan;
    if (has("json")) printJson({ hasChanges: hasChanges(plan), added, changed, removed });
    else if (!project.config.silent)
      print(hasChanges(plan) ? labelledLines(colors, { new: added, changed, removed }) : "Nothing to pack.");
    return hasChanges(plan) ? 1 : 0;
  },
};
