// Times whole processes of the packed package, in turn with their baselines. docs/performance.md gives the method.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { namesFrom, runScript, UsageError, wholeNumber } from "../lib/flags.js";
import { installPackedPackage } from "../lib/package.js";
import { sandboxEnvironment, temporaryDirectory } from "../lib/sandbox.js";
import { generateCorpus, listFiles, totalBytes } from "./corpus.js";
import { commands, deltas, fetch, folders, tracked } from "./groups/git.js";
import { cold, reading } from "./groups/growth.js";
import { history, replays } from "./groups/history.js";
import { hooks, pack, rent } from "./groups/processes.js";
import { first, huge, many, tenfold } from "./groups/scale.js";
import type { Figures, Group, Row } from "./measure.js";
import type { Replay } from "./project.js";

const GROUPS: Record<string, Group> = {
  commands,
  cold,
  first,
  reading,
  deltas,
  folders,
  fetch,
  hooks,
  rent,
  pack,
  tracked,
  many,
  tenfold,
  huge,
  history,
  replays,
};

const USAGE = `Usage: npm run bench -- [options]

  --corpus DIR             The cassettes to work on (600 generated ones)
  --history-corpus DIR     Those for the group "history" (the same)
  --replay CLONE:FOLDER:N  Replay the last N commits that changed FOLDER in CLONE. May be given several times
  --only A,B               Only these groups: ${Object.keys(GROUPS).join(", ")}
                           The first three give the headline figures in a few minutes
  --row TEXT               Only the rows whose name holds this text
  --rounds N               How often quick work is timed (11). Slower work gets fewer
  --keep                   Keep the repositories, for profiling`;

const resolve = (given: string): string => path.resolve(process.env.INIT_CWD ?? ".", given);

function corpusAt(given: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  const directory = resolve(given);
  if (fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory() && listFiles(directory).length >= 48)
    return directory;
  throw new UsageError(`${directory} is not a directory with at least 48 cassettes.`);
}

function replayOf(given: string): Replay {
  const [, clone, folder, commits] = /^(.+):([^:]+):(\d+)$/.exec(given) ?? [];
  if (!clone || !folder || !fs.existsSync(resolve(clone)))
    throw new UsageError(`--replay takes CLONE:FOLDER:N, with the path of a clone. "${given}" is not that.`);
  return { clone: resolve(clone), folder, commits: wholeNumber("replay", commits, 1) };
}

function format({ work, baseline, target, maxMegabytes }: Row, figures: Figures): string {
  const { ratio, range, milliseconds, bytes, megabytes, starts, remark } = figures;
  const sides = milliseconds?.map((ms) => `${ms.toFixed(0)} ms`) ?? bytes?.map((n) => `${(n / 1e6).toFixed(2)} MB`);
  const targets = [target && `${target}×`, maxMegabytes && `${maxMegabytes} MB`].filter(Boolean).join(", ");
  const isMissed = (ratio ?? 0) > (target ?? Infinity) || (megabytes ?? 0) > (maxMegabytes ?? Infinity);
  const spread = range ? ` (${range.map((end) => end.toFixed(2)).join(" to ")})` : "";
  const cells = [
    remark ? `${work}, ${remark}` : work,
    baseline,
    ratio === undefined ? "" : `${ratio.toFixed(2)}×${spread}`,
    sides?.join(" / "),
    starts,
    megabytes && `${megabytes.toFixed(0)} MB`,
    targets + (isMissed ? " **missed**" : ""),
  ];
  return `| ${cells.map((cell) => cell ?? "").join(" | ")} |`;
}

await runScript(USAGE, async () => {
  const text = { type: "string" } as const;
  const texts = { corpus: text, "history-corpus": text, rounds: text, only: text, row: text };
  const { values } = parseArgs({
    options: { ...texts, replay: { ...text, multiple: true }, keep: { type: "boolean" } },
  });
  const names = namesFrom("only", values.only, Object.keys(GROUPS)) ?? Object.keys(GROUPS);
  const chosen = { rounds: wholeNumber("rounds", values.rounds, 11), replays: (values.replay ?? []).map(replayOf) };
  const [given, historyCorpus] = [corpusAt(values.corpus), corpusAt(values["history-corpus"])];

  const root = temporaryDirectory("bench");
  if (values.keep) console.error(`The repositories are in ${root}`);
  else process.on("exit", () => fs.rmSync(root, { recursive: true, force: true }));
  const { bin, binDirectory } = installPackedPackage(root);
  const env = sandboxEnvironment(path.join(root, "home"), binDirectory);
  const corpus = given ?? path.join(root, "corpus");
  if (!given) generateCorpus(corpus, 600);

  console.log(`${listFiles(corpus).length} cassettes, ${(totalBytes(corpus) / 1e6).toFixed(0)} MB.`);
  console.log(
    `Node ${process.version} on ${os.type()}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}.\n`,
  );
  console.log("| Work | Baseline | Median ratio (range) | Ours / baseline | Node starts | Peak memory | Target |");
  console.log("| --- | --- | --- | --- | --- | --- | --- |");
  const seconds: string[] = [];
  let hasFailed = false;
  for (const name of names) {
    const [base, start] = [path.join(root, name), performance.now()];
    fs.mkdirSync(base, { recursive: true });
    const all = GROUPS[name]?.({ ...chosen, base, env, bin, corpus, historyCorpus: historyCorpus ?? corpus }) ?? [];
    const rows = all.filter(({ work }) => work.toLowerCase().includes(values.row?.toLowerCase() ?? ""));
    for (const row of rows) {
      try {
        console.log(format(row, await row.measure()));
      } catch (error) {
        hasFailed = true;
        console.error(`"${row.work}" did not do its work: ${String(error).slice(0, 1000)}`);
      }
    }
    if (!values.keep) fs.rmSync(base, { recursive: true, force: true });
    if (rows.length > 0) seconds.push(`${name} ${((performance.now() - start) / 1000).toFixed(0)}`);
  }
  if (seconds.length === 0) throw new UsageError("No row was chosen.");
  console.error(`\nSeconds for each group: ${seconds.join(", ")}.`);
  return hasFailed ? 1 : 0;
});
