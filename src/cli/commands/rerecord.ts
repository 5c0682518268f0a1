import {
  abandonRerecord,
  beginRerecord,
  finishRerecord,
  type RerecordResult,
  selectForRerecord,
} from "../../operations/rerecord.js";
import { diffOptionsOf } from "../../review/cassettes.js";
import { diffCassettes } from "../../review/diff/cassettes.js";
import type { ChangedCassette } from "../../review/diff/model.js";
import { render, statRenderer, textRenderer } from "../../review/render/renderers.js";
import { withSession } from "../../sync/session.js";
import { shelfAdvice } from "../../sync/summaries.js";
import { displayPath } from "../../system/paths.js";
import { colorsFor, count, someOf } from "../../system/terminal.js";
import type { Project } from "../../workdir/project.js";
import { type Command, durationFlag, type ExitCode, type Invocation, JSON_FLAG } from "../command.js";
import { labelledLines } from "../lists.js";
import { chooseCassettes, packedProjectsHere, printResults, requireCommand, underTest } from "../testing.js";

const NOTHING: RerecordResult = {
  selected: [],
  changed: [],
  added: [],
  identical: [],
  volatile: [],
  notRecorded: [],
  refused: [],
  keptBecause: [],
};

function describe(result: RerecordResult, summary: string): string[] {
  const { selected, identical, volatile, notRecorded, refused, keptBecause } = result;
  if (selected.length + notRecorded.length + volatile.length + refused.length === 0 && !summary) return [];
  const reasons = [...new Set(keptBecause.map(({ reason }) => reason))].map((reason) => {
    const names = keptBecause.flatMap((kept) => (kept.reason === reason ? kept.cassette : []));
    return `Kept, though the diff folds every change, as ${reason}: ${someOf(names)}.`;
  });
  const lines = [
    notRecorded.length > 0 && `Not recorded again, so left as before: ${someOf(notRecorded)}.`,
    volatile.length > 0 && `Changed only in volatile values, so put back: ${someOf(volatile)}.`,
    identical.length > 0 && `Recorded again with no change: ${someOf(identical)}.`,
    ...reasons,
  ];
  return [...lines.flatMap((line) => line || []), ...(summary.trimEnd() || "No cassette changed.").split("\n")];
}

function refusalWarning({ refused }: RerecordResult): string {
  const named = refused.map(({ cassette, status, was }) => `${cassette} (${was} → ${status})`);
  const advice = shelfAdvice(refused.map(({ cassette }) => cassette));
  return `The server refused, so the earlier recording was put back: ${someOf(named)}. The new one is on the shelf. ${advice}`;
}

/**
 * Shows what failed tests recorded, which is often why they failed. With --json it goes to stderr, so that stdout holds
 * only the error.
 */
async function printDrift(
  changed: readonly ChangedCassette[],
  { config, reporter }: Project,
  { has }: Invocation,
): Promise<void> {
  if (changed.length === 0 || config.silent) return;
  reporter.warn(`The tests failed. This is what they had recorded in ${displayPath(config.cassettePath)}:`);
  const output = has("json") ? process.stderr : process.stdout;
  for await (const text of render(diffCassettes(changed, diffOptionsOf(config)), textRenderer(colorsFor(output))))
    output.write(text);
}

function describePlan({ selected }: RerecordResult, { has, value, colors }: Invocation): string[] {
  if (selected.length > 0)
    return [
      ...labelledLines(colors, { rerecord: selected }),
      `Would record ${count(selected.length, "cassette")} again.`,
    ];
  const reason = has("older-than") ? `No cassette is older than ${value("older-than")}.` : "There is no cassette.";
  return [`${reason} The tests were not run.`];
}

export const command: Command = {
  arguments: "[PATH…] -- COMMAND…",
  description:
    "Takes these cassettes away, or all, and runs the tests so that they are recorded again. Recordings that really " +
    "changed stay as edits. The other cassettes are put back, also where the server refused with 401, 403, 429 or " +
    "5xx. If the command fails, the drift is printed, every cassette is as it was, and what changed is on the shelf.",
  examples: ["rerecord --older-than 90d -- npm test", "rerecord 'users/**' -- pytest tests/users"],
  flags: {
    "older-than": { value: "AGE", help: "Only those recorded longer ago, such as 90d" },
    "keep-all": { help: "Also keep recordings that changed only in volatile values" },
    "dry-run": { short: "n", help: "List the cassettes, and run nothing" },
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { args, options, has, colors } = invocation;
    const olderThan = durationFlag(invocation, "older-than");
    const words = has("dry-run") ? [] : requireCommand(invocation, "rerecord");
    const projects = packedProjectsHere(options);
    const isSeveral = projects.length > 1;
    const chosen = await chooseCassettes(projects, args);
    const selections = new Map<Project, string[]>();
    for (const [project, named] of chosen)
      selections.set(project, await withSession(project, (session) => selectForRerecord(session, named, olderThan)));
    if (has("dry-run") || [...selections.values()].flat().length === 0) {
      const plans = [...selections].map(([project, selected]) => [project, { ...NOTHING, selected }] as const);
      printResults(invocation, plans, (plan) => describePlan(plan, invocation), isSeveral);
      return 0;
    }

    const summaries = new Map<Project, string>();
    // The tests may record in any project, and a failure is undone in all.
    const results = await underTest<[Project, RerecordResult]>(invocation, projects, {
      words,
      aftermath: "Every cassette is as it was, and any recording that really differs is on the shelf.",
      async begin(project) {
        const selected = selections.get(project) ?? [];
        const rerecording = await withSession(project, (session) => beginRerecord(session, selected));
        return {
          abandon(haveFailed) {
            const showDrift = (changed: readonly ChangedCassette[]): Promise<void> =>
              printDrift(changed, project, invocation);
            return withSession(project, (it) => abandonRerecord(it, rerecording, haveFailed ? showDrift : undefined));
          },
          async finish() {
            const request = { selected, keepAll: has("keep-all"), renderer: statRenderer(colors) };
            const { result, summary } = await withSession(project, (it) => finishRerecord(it, rerecording, request));
            summaries.set(project, summary);
            if (result.refused.length > 0) project.reporter.warn(refusalWarning(result));
            return [project, result];
          },
        };
      },
    });
    printResults(invocation, results, (result, project) =>
      project.config.silent ? [] : describe(result, summaries.get(project) ?? ""),
    );
    return 0;
  },
};
