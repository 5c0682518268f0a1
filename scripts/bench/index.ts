// Times whole processes of the packed package, in turn with their baselines. docs/performance.md gives the method.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { installPackedPackage } from "../lib/package.js";
import { sandboxEnvironment, temporaryDirectory } from "../lib/sandbox.js";
import { generateCorpus, listFiles, totalBytes } from "./corpus.js";
import { GROUPS } from "./groups.js";

const USAGE = `Usage: npm run bench -- [--corpus DIR] [--rounds N] [--only ${Object.keys(GROUPS).join(",")}]`;

function fail(problem) {
  console.error(`${problem}\n${USAGE}`);
  process.exit(2);
}

function readFlags() {
  const text = { type: "string" };
  try {
    return parseArgs({ options: { corpus: text, rounds: text, only: text, help: { type: "boolean" } } }).values;
  } catch (error) {
    return fail(error.message);
  }
}

function format({ work, baseline, target, ratio, range, milliseconds, bytes, megabytes, maxMegabytes }) {
  const sides = milliseconds?.map((ms) => `${ms.toFixed(0)} ms`) ?? bytes?.map((n) => `${(n / 1e6).toFixed(2)} MB`);
  const targets = [target && `${target}×`, maxMegabytes && `${maxMegabytes} MB`].filter(Boolean).join(", ");
  const cells = [
    work,
    baseline,
    ratio && `${ratio.toFixed(2)}×${range ? ` (${range.map((end) => end.toFixed(2)).join("–")})` : ""}`,
    sides?.join(" / "),
    megabytes && `${megabytes.toFixed(0)} MB`,
    targets + (ratio > target || megabytes > maxMegabytes ? " **missed**" : ""),
  ];
  return `| ${cells.map((cell) => cell ?? "").join(" | ")} |`;
}

const flags = readFlags();
if (flags.help) {
  console.log(USAGE);
  process.exit(0);
}
const names = flags.only?.split(",") ?? Object.keys(GROUPS);
const rounds = Number(flags.rounds ?? 21);
const given = flags.corpus && path.resolve(process.env.INIT_CWD ?? ".", flags.corpus);
for (const name of names) if (!Object.hasOwn(GROUPS, name)) fail(`There is no group ${name}.`);
if (!(Number.isInteger(rounds) && rounds > 0)) fail("--rounds takes a whole number above 0.");
if (given && !(fs.statSync(given, { throwIfNoEntry: false })?.isDirectory() && listFiles(given).length >= 5)) {
  fail(`${given} is not a directory with at least 5 cassettes.`);
}

const root = temporaryDirectory("bench");
process.on("exit", () => fs.rmSync(root, { recursive: true, force: true }));
const { bin, binDirectory } = installPackedPackage(root);
const env = sandboxEnvironment(path.join(root, "home"), binDirectory);
const corpus = given ?? path.join(root, "corpus");
if (!given) generateCorpus(corpus, 600);

console.log(`${listFiles(corpus).length} cassettes, ${(totalBytes(corpus) / 1e6).toFixed(0)} MB.`);
console.log(`Node ${process.version} on ${os.type()}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}.\n`);
console.log("| Work | Baseline | Median ratio (range) | Ours / baseline | Peak memory | Target |");
console.log("| --- | --- | --- | --- | --- | --- |");
for (const name of names) {
  const base = path.join(root, name);
  fs.mkdirSync(base);
  for (const row of GROUPS[name]({ base, env, bin, corpus, rounds })) console.log(format(row));
  fs.rmSync(base, { recursive: true, force: true });
}
