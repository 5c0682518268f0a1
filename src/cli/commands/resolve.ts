import type { Colors } from "picocolors/types.js";
import { type Difference, type ResolveResult, resolve } from "../../operations/resolve.js";
import { textRenderer } from "../../review/render/renderers.js";
import { withSession } from "../../sync/session.js";
import { overlapAdvice, overlapLine } from "../../sync/summaries.js";
import { displayPath } from "../../system/paths.js";
import { printable, someOf } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG, usageError } from "../command.js";
import { write } from "../output.js";

function describe(
  { resolved, settled, conflicts, overlaps }: ResolveResult,
  from: string | undefined,
  dryRun: boolean,
): string[] {
  const lines: string[] = [];
  if (resolved.length > 0) lines.push(`${dryRun ? "Would take" : "Took"} ${someOf(resolved)} from ${from}.`);
  if (settled.length > 0)
    lines.push(`${dryRun ? "Would settle" : "Settled and staged"} ${someOf(settled.map(displayPath))}.`);
  if (conflicts.length > 0) {
    lines.push(
      "Changed on both sides:",
      ...conflicts.map(({ cassette, archive }) => `  ${cassette} (in ${displayPath(archive)})`),
    );
    lines.push("Pick a side with: blockbuster resolve CASSETTE --from ours|theirs");
  }
  if (overlaps.length > 0)
    lines.push("Open overlaps:", ...overlaps.map((overlap) => `  ${overlapLine(overlap)}`), overlapAdvice(overlaps));
  return lines.length > 0 ? lines : ["There is nothing to resolve."];
}

function describeDifference({ hidden, winner, diff }: Difference, colors: Colors): string {
  const renderer = textRenderer(colors);
  const sides = [`--- ${displayPath(hidden)} (hidden)`, `+++ ${displayPath(winner)} (in use)`];
  return `${colors.dim(sides.map(printable).join("\n"))}\n${renderer.add(diff)}${renderer.end()}\n`;
}

export const command: Command = {
  arguments: "[CASSETTE…]",
  description:
    "Picks one version of a cassette that two branches changed, and stages the choice. Without arguments, it settles " +
    "the merge conflicts that need no choice, lists what is left, and exits with 1 if anything is. " +
    "For an overlap, it shows how the versions differ. With --from alone, it picks that version wherever it can.",
  examples: ["resolve", "resolve login.yml --from 1766300000_login.tar.gz", "resolve login.yml --from theirs"],
  flags: {
    from: { value: "DELTA", help: "A delta's file or branch, or master. In a merge conflict: ours or theirs" },
    ...DRY_RUN_FLAG,
    ...JSON_FLAG,
  },
  async run({ args, rest = [], options, colors, has, value, print, printJson }): Promise<ExitCode> {
    const request = { cassettes: [...args, ...rest], from: value("from"), dryRun: has("dry-run") };
    if (request.from === "") throw usageError("Say which version to take, with --from.", "resolve");
    const result = await withSession(loadProject(options), (session) => resolve(session, request));
    if (has("json")) printJson(result);
    else {
      for (const difference of result.differences) await write(describeDifference(difference, colors));
      print(describe(result, request.from, request.dryRun));
    }
    // Settling what was asked for is a success, even if other cassettes are still open.
    return !request.from && result.conflicts.length + result.overlaps.length > 0 ? 1 : 0;
  },
};
