import { dropOff } from "../../operations/drop-off.js";
import { lstat } from "../../system/files.js";
import { displayPath } from "../../system/paths.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG } from "../command.js";
import { printPacked } from "../lists.js";

export const command: Command = {
  description:
    "Packs new and changed cassettes into the current delta, or into the master if deltas are off or there is no " +
    "master. With deltas on, a missing file stays in the archives: remove it with rm, or with --prune.",
  examples: ["drop-off", "drop-off --prune --stage"],
  flags: {
    force: { short: "f", help: "Write an archive even if nothing changed" },
    stage: { help: "Stage the archives in git" },
    prune: { help: "Record every missing cassette as removed" },
    ...DRY_RUN_FLAG,
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { options, has } = invocation;
    const project = loadProject(options);
    const request = { force: has("force"), stage: has("stage"), prune: has("prune"), dryRun: has("dry-run") };
    printPacked(invocation, project, await dropOff(project, request));
    if (!lstat(project.config.cassettePath)) {
      const directory = displayPath(project.config.cassettePath);
      project.reporter.warn(
        `There is no ${directory}. If the cassettes are elsewhere, correct "testDirectory" or "cassetteDirectory".`,
      );
    }
    return 0;
  },
};
