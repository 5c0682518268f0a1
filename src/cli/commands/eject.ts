import { eject } from "../../setup/eject.js";
import { describeFootprint } from "../../setup/footprint.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG } from "../command.js";

export const command: Command = {
  description:
    "Stages every cassette as a loose file, and removes the archives, the configuration, the ignore rule and the " +
    "hooks. The hooks stay while another package needs them.",
  examples: ["eject"],
  flags: {
    force: { short: "f", help: "Go ahead with open overlaps, and shelve the hidden versions" },
    ...DRY_RUN_FLAG,
    ...JSON_FLAG,
  },
  async run({ options, has, print, printJson }): Promise<ExitCode> {
    const project = loadProject(options);
    const dryRun = has("dry-run");
    const result = await eject(project, { force: has("force"), dryRun });
    const removed = `the archives${result.removedHooks ? ", the configuration and the hooks" : " and the configuration"}`;
    if (has("json")) printJson(result);
    else if (dryRun || !project.config.silent) {
      print(
        `Cassettes in git. Before: ${describeFootprint(result.before)}. After: ${describeFootprint(result.after)}.`,
      );
      print(dryRun ? `Would stage them, and remove ${removed}.` : `Removed ${removed}. It is all staged: commit it.`);
    }
    return 0;
  },
};
