import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { installPackedPackage } from "../lib/package.js";
import { temporaryDirectory } from "../lib/sandbox.js";
import { Violation } from "./folder.js";
import { report } from "./report.js";
import { simulate } from "./simulate.js";

const USAGE = `Usage: npm run simulate -- [options]

  --seed N          Picks the history (1)
  --operations N    Its length (2000)
  --clones N        The size of the team (4)
  --cassettes N     How many there are at the start (200)
  --delta-per WHAT  branch or commit (branch)
  --json            Print every figure, with a row for each merge
  --keep            Keep the repositories. A failed run always does`;

function readOptions() {
  const text = (fallback) => ({ type: "string", default: fallback });
  const flag = { type: "boolean" };
  const numbers = { seed: text("1"), operations: text("2000"), clones: text("4"), cassettes: text("200") };
  const { values } = parseArgs({
    options: { ...numbers, "delta-per": text("branch"), json: flag, keep: flag, help: flag },
  });
  for (const name of Object.keys(numbers)) {
    const least = name === "cassettes" ? 20 : 1;
    if (!/^\d+$/.test(values[name]) || values[name] < least)
      throw new Error(`--${name} takes a whole number from ${least}.`);
    values[name] = Number(values[name]);
  }
  if (!["branch", "commit"].includes(values["delta-per"])) throw new Error("--delta-per takes branch or commit.");
  return values;
}

function run(options) {
  const directory = temporaryDirectory("simulation");
  const { binDirectory } = installPackedPackage(path.join(directory, "package"));
  const onProgress = (done) => done % 100 === 0 && console.error(`${done} of ${options.operations} operations`);
  const kept = `The repositories, and every command in log.txt, are in ${directory}`;
  try {
    const config = { deltaPer: options["delta-per"] };
    const figures = simulate({ ...options, config, directory, binDirectory, onProgress });
    console.log(options.json ? JSON.stringify(figures, null, 2) : report(figures));
  } catch (error) {
    console.error(`${error instanceof Violation ? error.message : error.stack}\n${kept}`);
    return 1;
  }
  if (options.keep) console.error(kept);
  else fs.rmSync(directory, { recursive: true });
  return 0;
}

try {
  const options = readOptions();
  if (options.help) console.log(USAGE);
  else process.exitCode = run(options);
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exitCode = 2;
}
