import type { DropOffResult } from "../sync/results.js";
import { dropOffSummary } from "../sync/summaries.js";
import type { Project } from "../workdir/project.js";
import type { Invocation } from "./command.js";
import { labelledLines } from "./lists.js";

/** Prints the outcome of a command that packs. A dry run lists the cassettes, unless `lines` says it better. */
export function printPacked(
  invocation: Invocation,
  { config }: Project,
  result: DropOffResult,
  lines?: string[],
): void {
  const { has, colors, print, printJson } = invocation;
  const dryRun = has("dry-run");
  if (has("json")) printJson(result);
  else if (dryRun || !config.silent) {
    const { added, changed, removed } = result;
    const shown = lines ?? (dryRun ? labelledLines(colors, { new: added, changed, removed }) : []);
    print([...shown, dropOffSummary(result, dryRun) ?? "Nothing to pack."]);
  }
}
