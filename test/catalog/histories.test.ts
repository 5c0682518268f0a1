// The team simulation without git, and so fast enough for the rare histories: few cassettes, and many squash merges.
import { expect } from "vitest";
import { Random } from "../../scripts/simulation/random.js";
import { Catalog } from "../../src/catalog/catalog.js";
import { planDelta } from "../../src/catalog/delta-content.js";
import { deltaFile, nextStamp } from "../../src/catalog/delta-names.js";
import { fullTest } from "../support/mode.js";
import { includes, Model } from "./model.js";
import { compacted, master, withDelta } from "./support.js";

const NAMES = ["a", "b", "c"];

/** Commits, each with its archives and with the model's history. Every one is checked as it is made. */
class Graph {
  model = new Model();
  commits = [];

  constructor() {
    const history = NAMES.reduce((sofar, name) => this.model.write(sofar, name, "first"), 0n);
    this.commit([], new Catalog(master(Object.fromEntries(NAMES.map((name) => [name, "first"]))), []), history);
  }

  commit(parents, catalog, history) {
    for (const name of NAMES) {
      const offered = catalog.openVersions(name);
      const isSound =
        this.model.owed(history, name).every((content) => offered.includes(content)) &&
        (offered.length > 1 || this.model.contents(history, name).includes(catalog.version(name)));
      if (!isSound) throw new Error(`${name} is ${offered}, and the model has ${this.model.contents(history, name)}`);
    }
    const commit = { catalog, history, ancestors: new Set(parents.flatMap(({ ancestors }) => [...ancestors])) };
    commit.ancestors.add(commit);
    this.commits.push(commit);
    return commit;
  }

  change(parent, name, version, clock) {
    const { catalog, history } = parent;
    const present = catalog.deltas.map((delta) => delta.name);
    const file = deltaFile(nextStamp(present, clock), `n${this.commits.length}`);
    const changed = withDelta(catalog, planDelta(catalog, [], [{ name, version }]), file);
    return this.commit([parent], changed, this.model.write(history, name, version));
  }

  /** As git merges files. Only main compacts, but after a squash merge the two masters can still conflict. */
  merge(ours, theirs, { squash = false } = {}) {
    const base = this.commits.findLast((commit) => ours.ancestors.has(commit) && theirs.ancestors.has(commit)).catalog;
    const sides = [ours.catalog, theirs.catalog];
    const masters = new Set(sides.map((side) => side.master).filter((archive) => archive !== base.master));
    if (masters.size > 1) return ours;
    const stays = (delta) => !base.deltas.includes(delta) || sides.every(({ deltas }) => deltas.includes(delta));
    const deltas = [...new Set(sides.flatMap((side) => side.deltas))].filter(stays);
    const catalog = new Catalog([...masters][0] ?? base.master, deltas);
    return this.commit(squash ? [ours] : [ours, theirs], catalog, ours.history | theirs.history);
  }

  compactByForce(parent) {
    const { catalog } = parent;
    const pick = (history, { cassette }) => this.model.write(history, cassette, catalog.version(cassette));
    return this.commit([parent], compacted(catalog), catalog.overlaps().reduce(pick, parent.history));
  }
}

function play(seed) {
  const [random, graph] = [new Random(seed), new Graph()];
  let [main] = graph.commits;
  const tips = [main, main, main];
  const land = (tip, squash) => {
    if (includes(main.history, tip.history)) return random.pick(tips);
    main = graph.merge(main, tip, { squash });
    return random.chance(0.6) && includes(main.history, tip.history) ? main : tip;
  };
  for (let step = 0; step < 40; step++) {
    const [index, name] = [random.between(0, 2), random.pick(NAMES)];
    const tip = tips[index];
    const change = (version) => graph.change(tip, name, version, 1.8e9 + step * 600 + random.pick([0, 0, 3e7, -3e7]));
    const versions = tip.catalog.openVersions(name);
    const moves = [
      () => change(`take ${step}`),
      () => change(random.chance(0.3) && tip.catalog.version(name) ? null : `take ${step}`),
      () => (versions.length > 1 ? change(random.pick(versions)) : tip),
      () => land(tip, false),
      () => land(tip, true),
      () => graph.merge(tip, main),
    ];
    if (random.chance(0.1) && main.catalog.deltas.length > 0) main = graph.compactByForce(main);
    else tips[index] = random.pick(moves)();
  }
}

fullTest("in 5,000 histories, no cassette differs from the model without an overlap that offers what it hides", () => {
  for (let seed = 1; seed <= 5000; seed++) expect(() => play(seed), `seed ${seed}`).not.toThrow();
});
