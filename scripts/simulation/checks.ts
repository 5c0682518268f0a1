import { Violation } from "./folder.js";

function describe(model, name, content) {
  if (content === null) return "absent";
  const index = model.writesTo(name).findIndex((write) => write.content === content);
  return index < 0 ? "a content that was never committed" : `write ${index}`;
}

/**
 * Compares a folder's cassettes with what the model says of `history`. `pending` has the changes that are not
 * committed yet. `overlaps` is what `status` reported, and is asked for here if it is needed and was not given.
 * Gives the names that differ from the model under a reported overlap.
 */
export function checkCassettes(model, folder, history, { pending = new Map(), overlaps } = {}) {
  const disk = folder.cassettes();
  const differing = [];
  for (const name of new Set([...model.names, ...Object.keys(disk), ...pending.keys()])) {
    const actual = disk[name] ?? null;
    const say = (contents) => contents.map((content) => describe(model, name, content)).join(" and ");
    const where = `${name} in ${folder.directory}`;
    if (pending.has(name)) {
      if (actual !== pending.get(name)) throw new Violation(`Lost recording: the uncommitted change to ${where}.`);
      continue;
    }
    const allowed = model.contents(history, name);
    const unseen = model.owed(history, name).filter((content) => content !== actual);
    if (allowed.includes(actual) && unseen.length === 0) continue;

    overlaps ??= folder.json("status").overlaps;
    const overlap = overlaps.find(({ cassette }) => cassette === name);
    if (!overlap) {
      const problem = `${where} is ${say([actual])}, the model has ${say(allowed)}, and no overlap is reported.`;
      throw new Violation(`Differs from the model: ${problem}`);
    }
    const offered = [actual, ...overlap.hidden.map((archive) => folder.archived(archive, name))];
    const lost = unseen.filter((content) => !offered.includes(content));
    if (lost.length > 0) throw new Violation(`Lost recording: the overlap of ${where} does not offer ${say(lost)}.`);
    if (!allowed.includes(actual)) differing.push(name);
  }
  return differing;
}

export function checkClean(folder) {
  const { stdout } = folder.git("status", "--porcelain");
  if (stdout) throw new Violation(`Left uncommitted in ${folder.directory}:\n${stdout}`);
}
