import { noMasterMessage, rent } from "../../operations/rent.js";
import { warnIfHooksAreOff } from "../../setup/install/activate.js";
import { rentSummary } from "../../sync/summaries.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG } from "../command.js";
import { labelledLines } from "../lists.js";

export const command: Command = {
  description:
    "Makes the cassette directory match the archives. An edited cassette goes to the shelf, and the archived " +
    "version is restored. New cassettes stay.",
  examples: ["rent", "rent --keep-edits"],
  flags: {
    "keep-edits": { help: "Rent as a hook does: keep edits, unless the archives changed the same cassette" },
    wipe: { help: "Also shelve the cassettes that are in no archive" },
    ...DRY_RUN_FLAG,
    ...JSON_FLAG,
  },
  async run({ options, colors, has, print, printJson }): Promise<ExitCode> {
    const project = loadProject(options);
    const dryRun = has("dry-run");
    const result = await rent(project, { keepEdits: has("keep-edits"), wipe: has("wipe") || undefined, dryRun });
    if (!result.rented) project.reporter.warn(noMasterMessage(project));
    const idle = project.config.localMode
      ? "Local mode: the cassettes were left alone."
      : "The cassettes are up to date.";
    if (has("json")) printJson(result);
    else if (dryRun) {
      const lines = labelledLines(colors, { shelve: result.shelved, write: result.written, remove: result.removed });
      print(lines.length > 0 ? ["A rent would:", ...lines] : "A rent would change nothing.");
    } else if (result.rented && !project.config.silent) print(rentSummary(result) ?? idle);
    if (!dryRun) warnIfHooksAreOff(project);
    return 0;
  },
};
