import { compact } from "../../operations/compact.js";
import { withSession } from "../../sync/session.js";
import { displayPath } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, durationFlag, type ExitCode, JSON_FLAG } from "../command.js";

export const command: Command = {
  description:
    "Folds the deltas into the master, removes them and stages the result. The cassettes do not change. Run it on " +
    "the main branch: branches from before it still merge without conflict.",
  examples: ["compact --older-than 30d", "compact"],
  flags: {
    "older-than": {
      value: "AGE",
      help: "Leave the deltas that reached this branch since, so that a server can still revert them",
    },
    force: { short: "f", help: "Go ahead with open overlaps, and shelve the hidden versions" },
    ...DRY_RUN_FLAG,
    ...JSON_FLAG,
  },
  async run({ options, has, value, print, printJson }): Promise<ExitCode> {
    const project = loadProject(options);
    const dryRun = has("dry-run");
    const olderThan = durationFlag({ value }, "older-than");
    const result = await withSession(project, (session) =>
      compact(session, { force: has("force"), dryRun, olderThan }),
    );
    const what = `${count(result.folded.length, "delta")} into ${displayPath(result.master)} (${count(result.cassettes, "cassette")})`;
    const done =
      result.folded.length === 0 ? "There are no deltas to fold." : `${dryRun ? "Would fold" : "Folded"} ${what}.`;
    if (has("json")) printJson(result);
    else if (dryRun || !project.config.silent)
      print(done + (result.staged.length > 0 ? " It is staged: commit it." : ""));
    return 0;
  },
};
