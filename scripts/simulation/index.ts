import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { namesFrom, runScript, UsageError, wholeNumber } from "../lib/flags.js";
import { installPackedPackage } from "../lib/package.js";
import { temporaryDirectory } from "../lib/sandbox.js";
import { BASIC_KINDS, KINDS } from "./kinds/index.js";
import { report } from "./report.js";
import { simulate } from "./simulate.js";

const USAGE = `Usage: npm run simulate -- [options]

  --seed N          Picks the histories (1)
  --operations N    Stop after the history that reaches this many (5000; with --team, 2000)
  --histories N     Or stop after this many histories
  --history N       Run only the history with this number
  --length N        The operations in each history (16)
  --team            One long history of four clones and 200 realistic cassettes, which also gives the size
  --delta-per WHAT  commit or branch (commit)
  --kinds A,B       Only these kinds of operation, beside ${BASIC_KINDS.join(", ")}
  --without A,B     Not these kinds
  --keep-going      Go on after a failure, and print the shortest of each group
  --shrink N        How many runs may go into shrinking each failure (40)
  --bin DIRECTORY   Use the blockbuster in this folder, and do not build the package
  --json            Print the figures as JSON
  --keep            Keep the repositories of the last history

Kinds: ${Object.keys(KINDS).join(", ")}`;

const text = { type: "string" } as const;
const flag = { type: "boolean", default: false } as const;
const NUMBERS = { seed: text, operations: text, histories: text, history: text, length: text, shrink: text };
const CHOICES = { "delta-per": text, kinds: text, without: text, bin: text };

await runScript(USAGE, async () => {
  const { values } = parseArgs({
    options: { ...NUMBERS, ...CHOICES, team: flag, "keep-going": flag, json: flag, keep: flag },
  });
  const { team, "delta-per": deltaPer = "commit" } = values;
  if (deltaPer !== "commit" && deltaPer !== "branch") throw new UsageError("--delta-per takes commit or branch.");
  const all = Object.keys(KINDS);
  const without = namesFrom("without", values.without, all) ?? [];
  const chosen = (namesFrom("kinds", values.kinds, all) ?? all).filter((kind) => !without.includes(kind));
  const histories = wholeNumber("histories", values.histories, values.history ? 1 : Infinity);
  const operations = wholeNumber("operations", values.operations, team ? 2000 : histories < Infinity ? Infinity : 5000);
  const options = {
    seed: wholeNumber("seed", values.seed, 1),
    first: wholeNumber("history", values.history, 1),
    length: wholeNumber("length", values.length, team ? operations : 16),
    tries: wholeNumber("shrink", values.shrink, team ? 0 : 40, 0),
    kinds: new Set([...BASIC_KINDS, ...chosen]),
    keepGoing: values["keep-going"],
    onProgress: console.error,
  };
  const directory = temporaryDirectory("simulation");
  try {
    const binDirectory = path.resolve(values.bin ?? installPackedPackage(path.join(directory, "package")).binDirectory);
    const figures = await simulate({ ...options, histories, operations, team, deltaPer, directory, binDirectory });
    console.log(values.json ? JSON.stringify(figures, null, 2) : report(figures));
    return figures.failures.length > 0 ? 1 : 0;
  } finally {
    if (values.keep) console.error(`The repositories are in ${directory}`);
    else fs.rmSync(directory, { recursive: true });
  }
});
