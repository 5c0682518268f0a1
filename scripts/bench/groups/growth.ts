// How cost grows with the number of deltas, in processor time.
import assert from "node:assert";
import path from "node:path";
import { writeFile } from "../corpus.js";
import { addDeltas } from "../deltas.js";
import { compareProcessorTime, few, type Group, type Row, type Task } from "../measure.js";
import { type Bench, type Output, once, Project } from "../project.js";
import { firstRent } from "../tasks.js";

const START = "start";

/** Fifty small cassettes, so that the cost of each delta is not hidden behind that of the cassettes. */
function small(bench: Bench, name: string): Project {
  const project = new Project(bench, name);
  project.files = Array.from({ length: 50 }, (_, number) => path.join(project.cassettes, `${number}.json`));
  for (const file of project.files)
    writeFile(file, JSON.stringify({ name: path.basename(file), text: "a".repeat(2000) }));
  project.adopt().git("tag", START);
  return project;
}

export const cold: Group = (bench) => {
  const row = (cassettes: string, make: (name: string) => Project): Row => ({
    work: `First rent in a fresh clone, 1,500 deltas, ${cassettes}`,
    baseline: "the master alone; processor time",
    target: 5,
    async measure() {
      const [many, alone] = [await addDeltas(make("many"), 1500), make("alone")];
      return compareProcessorTime(firstRent(many), firstRent(alone), few(bench));
    },
  });
  return [
    row("the corpus", (name) => new Project(bench, name).copyCorpus().adopt()),
    row("50 small cassettes", (name) => small(bench, name)),
  ];
};

/** Each command runs as in a fresh clone, with no listing in the cache. */
export const reading: Group = (bench) => {
  const some = once(() => addDeltas(small(bench, "some"), 300));
  const many = once(() => addDeltas(small(bench, "many"), 3000));
  const row = (args: string[], expected: RegExp): Row => {
    const task = (project: Project): Task => ({
      project,
      command: project.command(...args),
      before: () => project.forgetListings(),
      after: ({ stdout }: Output) => assert.match(stdout, expected),
    });
    return {
      work: `\`${args.join(" ")}\`, 3,000 deltas`,
      baseline: "300 deltas; processor time",
      target: 10,
      maxMegabytes: 200,
      measure: async () => compareProcessorTime(task(await many()), task(await some()), few(bench)),
    };
  };
  return [
    row(["log", "7.json"], /Record.*Adopt/s),
    row(["log", "-n", "1", "7.json"], /Record/),
    row(["diff", START, "HEAD"], /\b49\.json/),
    row(["verify", "--since", START], /\b50 cassettes/),
    row(["ls", "--long"], /\b49\.json/),
  ];
};
