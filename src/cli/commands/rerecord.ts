import {
  abandonRerecord,
  beginRerecord,
  finishRerecord,
  type RerecordResult,
  selectForRerecord,
} from "../../operations/rerecord.js";
import { statRenderer } from "../../review/diff/index.js";
import { withSession } from "../../sync/session.js";
import { count, printable, someOf } from "../../system/terminal.js";
import type { Project } from "../../workdir/project.js";
import { chooseCassettes } from "../choose.js";
import { type Command, durationFlag, type ExitCode, type Invocation, JSON_FLAG } from "../command.js";
import { labelledLines } from "../lists.js";
import { packedProjectsHere, printResults, requireCommand, underTest } from "../testing.js";

const NOTHING: RerecordResult = { selected: [], changed: [], added: [], identical: [], volatile: [], notRecorded: [] };

function describe({ selected, identical, volatile, notRecorded }: RerecordResult, summary: string): string[] {
  if (selected.length + notRecorded.length + volatile.length === 0 && !summary) return [];
  const lines = [
    notRecorded.length > 0 && `Not recorded again, so left as before: ${someOf(notRecorded)}.`,
    volatile.length > 0 && `Changed only in volatile values, so put back: ${someOf(volatile)}.`,
    identical.length > 0 && `Recorded again with no change: ${someOf(identical)}.`,
  ];
  return [...lines.flatMap((line) => (line ? printable(line) : [])), summary.trimEnd() || "No cassette changed."];
}

function describePlan({ selected }: RerecordResult, { has, value, colors }: Invocation): string[] {
  if (selected.length > 0)
    return [
      ...labelledLines(colors, { rerecord: selected }),
      `Would record ${count(selected.length, "cassette")} again.`,
    ];
  const reason = has("older-than") ? `No cassette is older than ${value("older-than")}.` : "There is no cassette.";
  return [printable(`${reason} The tests were not run.`)];
}

export const command: Command = {
  arguments: "[PATH…] -- COMMAND…",
  description:
    "Takes these cassettes away, or all, and runs the tests so that they are recorded again. Recordings that really " +
    "changed stay as unpacked edits, and the other cassettes are put back. If the command fails, every cassette is " +
    "as it was, and the new recordings are on the shelf.",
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
      aftermath: "Every cassette is as it was, and any new recording is on the shelf.",
      async begin(project) {
        const selected = selections.get(project) ?? [];
        const before = await withSession(project, (session) => beginRerecord(session, selected));
        return {
          abandon: () => withSession(project, (session) => abandonRerecord(session, before)),
          async finish() {
            const renderer = has("json") ? undefined : statRenderer(colors);
            const request = { selected, keepAll: has("keep-all"), renderer };
            const { result, summary } = await withSession(project, (it) => finishRerecord(it, before, request));
            summaries.set(project, summary);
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
