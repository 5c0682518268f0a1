import { BlockbusterError } from "../../errors.js";
import {
  abandonWatch,
  beginWatch,
  endWatch,
  joinUsage,
  removeUnused,
  type UnusedResult,
  type Usage,
} from "../../operations/unused.js";
import { withSession } from "../../sync/session.js";
import { displayPath } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import type { Project } from "../../workdir/project.js";
import { type Command, type ExitCode, type Invocation, JSON_FLAG, usageError } from "../command.js";
import { labelledLines } from "../lists.js";
import { readShard } from "../shards.js";
import { chooseCassettes, packedProjectsHere, printResults, requireCommand, underTest } from "../testing.js";

type Found = [Project, Usage][];

async function fromTests(invocation: Invocation, projects: readonly Project[]): Promise<Found> {
  const words = requireCommand(invocation, "unused");
  const chosen = await chooseCassettes(projects, invocation.args);
  return underTest<Found[number]>(invocation, [...chosen.keys()], {
    words,
    aftermath: "A run that stops early leaves cassettes unread, so none is listed or removed.",
    async begin(project) {
      const watch = await withSession(project, beginWatch);
      return {
        abandon: () => withSession(project, async (session) => abandonWatch(session)),
        async finish() {
          const usage = await withSession(project, (session) => endWatch(session, watch));
          return [project, { ...usage, unused: usage.unused.filter((name) => chosen.get(project)?.has(name) ?? true) }];
        },
      };
    },
  });
}

async function fromShards({ args, rest }: Invocation, projects: readonly Project[]): Promise<Found> {
  if (args.length === 0 || rest) throw usageError("--join takes the files of the shards, and no command.", "unused");
  const shards = new Map(args.map((file) => [file, readShard(file)]));
  const found: Found = [];
  for (const project of projects) found.push([project, await withSession(project, (it) => joinUsage(it, shards))]);
  return found;
}

/** Tests that used no cassette were most likely skipped, or run on a copy. Warns of that, or refuses to remove. */
function checkAnyWasUsed([{ config, reporter }, { unused, used }]: Found[number], removes: boolean): void {
  if (used > 0 || unused.length === 0) return;
  const place = displayPath(config.cassettePath);
  const doubt = `The tests used no cassette at all in ${place}. They may have been skipped, cached, or run on a copy.`;
  if (!removes) reporter.warn(doubt);
  else throw new BlockbusterError("USAGE", `${doubt} Nothing was removed. If you are sure, use: blockbuster rm`);
}

function describe({ unused, removed, watched, staged }: UnusedResult, { has, colors }: Invocation): string[] {
  if (unused.length === 0) return [`No cassette is unused, of ${count(watched, "watched", "watched")}.`];
  const share = `${unused.length} of ${count(watched, "cassette")}`;
  if (!has("remove")) {
    const summary = `${share} ${unused.length === 1 ? "is" : "are"} unused. Add --remove to record the removal.`;
    return [...labelledLines(colors, { unused }), summary];
  }
  const summary = `${has("dry-run") ? "Would remove" : "Removed"} ${share}.${staged.length > 0 ? " It is staged: commit it." : ""}`;
  return [...labelledLines(colors, { removed }), summary];
}

export const command: Command = {
  arguments: "[PATH…] -- COMMAND… | --join FILE…",
  description:
    "Runs the tests, and lists the cassettes that nothing read or wrote. It exits with 1 if any is left. It goes by " +
    "access times, so it works with every recorder. The command must run all the tests that may use those PATHs.",
  examples: [
    "unused -- npm test",
    "unused --remove -- bundle exec rspec",
    "unused --json -- vitest run --shard 1/2 > shard-1.json",
    "unused --join shard-*.json",
  ],
  flags: {
    remove: { help: "Stage their removal, if the tests pass" },
    join: { help: "Run nothing, and list what the --json results of all shards agree on" },
    "dry-run": { short: "n", help: "Run the tests, but only show what --remove would do" },
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { options, has } = invocation;
    const projects = packedProjectsHere(options);
    const found = await (has("join") ? fromShards : fromTests)(invocation, projects);
    for (const each of found) checkAnyWasUsed(each, has("remove"));
    const results: [Project, UnusedResult][] = [];
    for (const [project, usage] of found) {
      const result = has("remove")
        ? await withSession(project, (session) => removeUnused(session, usage, has("dry-run")))
        : { ...usage, removed: [], staged: [] };
      results.push([project, result]);
    }
    const isRemoved = has("remove") && !has("dry-run");
    const lines = (result: UnusedResult, { config }: Project): string[] =>
      config.silent && (isRemoved || result.unused.length === 0) ? [] : describe(result, invocation);
    printResults(invocation, results, lines, projects.length > 1);
    return !isRemoved && results.some(([, { unused }]) => unused.length > 0) ? 1 : 0;
  },
};
