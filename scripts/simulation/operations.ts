// What a developer or the server does next. Each operation gives `false` if it does not apply just now.
import { Violation } from "./folder.js";
import { includes } from "./model.js";

function cassettesOf(clone) {
  // By number, so that the oldest cassettes are the busiest in every clone.
  return Object.keys(clone.packed.cassettes()).sort((a, b) => (a.slice(-8) < b.slice(-8) ? -1 : 1));
}

function record(team, clone) {
  const { random, model } = team;
  // Most work starts a branch. The rest is done on the trunk.
  if ((clone.branch === "main" || isLanded(team, clone)) && clone.pending.size === 0 && random.chance(0.5))
    branch(team, clone);
  const names = cassettesOf(clone);
  for (let left = random.between(1, 4); left > 0; left--) {
    // A name from the model may be one that was removed, or one that only another branch has.
    const known = () => (random.chance(0.1) ? random.pick(model.names) : random.pickSkewed(names));
    const name = random.chance(0.2) ? team.newName() : known();
    clone.record(name, team.newTake(name));
  }
}

/** Records the very bytes that some other commit has, as a recorder with no timestamps would. */
function recordSame(team, clone) {
  clone.commitIfPending();
  const name = team.random.pickSkewed(team.model.names);
  const { content } = team.random.pick(team.model.writesTo(name).slice(-2));
  if (content === null || content === clone.packed.cassettes()[name]) return false;
  clone.record(name, content);
  clone.commit();
}

function dropOff(_team, clone) {
  if (clone.pending.size === 0) return false;
  clone.packed.cli("drop-off");
  clone.draft ??= "packed";
  clone.check();
}

/** Half of the time it is one of the newest cassettes, which may be in no master yet. */
function pickCommitted({ random }, clone) {
  const names = cassettesOf(clone).filter((name) => !clone.pending.has(name));
  return random.chance(0.5) ? random.pick(names.slice(-8)) : random.pickSkewed(names);
}

function remove(team, clone) {
  const name = pickCommitted(team, clone);
  if (team.random.chance(0.7)) clone.packed.cli("rm", name);
  else {
    clone.packed.record(name, null);
    clone.packed.cli("drop-off", "--prune", "--stage");
  }
  clone.pending.set(name, null);
  clone.draft = "staged";
  team.tally.removals++;
  clone.check();
}

function move(team, clone) {
  const [from, to] = [pickCommitted(team, clone), team.newName()];
  clone.pending.set(to, clone.packed.cassettes()[from]).set(from, null);
  clone.packed.cli("mv", from, to);
  clone.draft = "staged";
  clone.check();
}

function commit(_team, clone) {
  if (clone.pending.size === 0) return false;
  clone.commit();
}

/** Also a commit that was pushed, but not one that another branch or clone has built on. */
function amend(team, clone) {
  if (!clone.lastCommit || clone.pending.size === 0) return false;
  const holders = [team.server, ...team.clones].flatMap((holder) =>
    [...holder.branches].flatMap(([branch, history]) => (history & clone.lastCommit ? [{ holder, branch }] : [])),
  );
  const isPushed = holders.some(({ holder }) => holder === team.server);
  const isOwn = ({ holder, branch }) => branch === clone.branch && [clone, team.server].includes(holder);
  if (!holders.every(isOwn) || (isPushed && clone.branch === "main")) return false;
  clone.commit("--amend");
  if (isPushed) clone.push();
}

/** Deletes the local branches whose work is all on main. */
function tidy({ server }, clone) {
  for (const [branch, history] of clone.branches) {
    if (branch === "main" || branch === clone.branch || !includes(server.branches.get("main"), history)) continue;
    clone.git("branch", "-q", "-D", branch);
    clone.branches.delete(branch);
  }
}

function onServer({ server }, branch) {
  return { revision: `origin/${branch}`, history: server.branches.get(branch) };
}

function isLanded({ server }, clone) {
  return includes(server.branches.get("main"), clone.history);
}

function branch(team, clone) {
  tidy(team, clone);
  if (clone.branches.size > 3) return false;
  const name = team.freeBranchName();
  if (team.usedBranchNames.has(name)) team.tally.reused++;
  team.usedBranchNames.add(name);
  if (clone.draft === "staged" || team.random.chance(0.6)) clone.commitIfPending();
  if (clone.branch !== "main" && !isLanded(team, clone) && team.random.chance(0.4)) {
    team.tally.stacked++;
    clone.switch(name, { revision: "HEAD", history: clone.history });
  } else {
    clone.fetch();
    clone.switch(name, onServer(team, "main"));
  }
}

function switchBranch(team, clone) {
  tidy(team, clone);
  const local = [...clone.branches.keys()].filter((name) => name !== clone.branch);
  const others = [...team.server.branches.keys()].filter((name) => !clone.branches.has(name));
  const name = team.random.pick([...local, ...others.slice(0, 2)]);
  if (!name) return false;
  if (team.random.chance(0.5)) clone.commitIfPending();
  if (clone.branches.has(name)) return clone.switch(name);
  team.tally.shared++;
  clone.fetch();
  clone.switch(name, onServer(team, name));
  clone.git("branch", "-q", "-u", `origin/${name}`);
}

function pull({ server }, clone) {
  if (includes(clone.history, server.branches.get(clone.branch) ?? 0n)) return false;
  clone.pull();
}

function catchUp(how) {
  return ({ server }, clone) => {
    if (clone.branch === "main" || includes(clone.history, server.branches.get("main"))) return false;
    clone.pull();
    clone.join(how, "main");
    if (how === "rebase" && server.branches.has(clone.branch)) clone.push();
  };
}

export function push(team, clone) {
  if (isLanded(team, clone) || includes(team.server.branches.get(clone.branch) ?? 0n, clone.history)) return false;
  clone.pull();
  clone.push();
}

function settle(team, clone, overlaps) {
  for (const { cassette, winner, hidden } of overlaps) {
    const archive = team.random.pick([winner, ...hidden]);
    clone.pending.set(cassette, clone.packed.archived(archive, cassette));
    clone.packed.cli("resolve", cassette, "--from", archive);
    team.tally.resolved++;
  }
  clone.commit();
  const left = clone.packed
    .json("status")
    .overlaps.find(({ cassette }) => overlaps.some((o) => o.cassette === cassette));
  if (left) throw new Violation(`The overlap of ${left.cassette} is still open after resolve.`);
}

function resolve(team, clone) {
  const { model } = team;
  if (!model.names.some((name) => model.contents(clone.history, name).length > 1)) return false;
  clone.commitIfPending();
  const { overlaps } = clone.packed.json("status");
  if (overlaps.length === 0) return false;
  settle(team, clone, overlaps.slice(0, 3));
}

/** On an up-to-date main, and pushed at once. A forced compaction makes each overlap's winner the choice. */
export function compact(team, clone) {
  clone.commitIfPending();
  if (clone.branch !== "main") clone.switch("main");
  clone.pull();
  const { overlaps, deltas } = clone.packed.json("status");
  if (deltas.length === 0) return false;
  if (overlaps.length > 0 && clone.packed.try("blockbuster", "compact").status === 0)
    throw new Violation("compact went ahead with an open overlap.");
  const isForced = overlaps.length > 3;
  const disk = clone.packed.cassettes();
  if (isForced) for (const { cassette } of overlaps) clone.pending.set(cassette, disk[cassette] ?? null);
  else if (overlaps.length > 0) settle(team, clone, overlaps);
  clone.packed.cli("compact", ...(isForced ? ["--force"] : []));
  clone.commit();
  clone.push();
  team.tally.compactions++;
  team.server.check();
}

function serverMerge(squash) {
  return ({ server, random }) => {
    const branches = [...server.branches.keys()].filter((name) => name !== "main");
    // Some stay open, to be shared, stacked on, and overtaken by a compaction.
    if (branches.length < 2) return false;
    server.merge(random.pick(branches), squash);
  };
}

export const OPERATIONS = [
  { name: "record", weight: 22, run: record },
  { name: "record the same", weight: 1, run: recordSame },
  { name: "drop-off", weight: 5, run: dropOff },
  { name: "remove", weight: 2, run: remove },
  { name: "move", weight: 1, run: move },
  { name: "commit", weight: 24, run: commit },
  { name: "amend", weight: 14, run: amend },
  { name: "branch", weight: 4, run: branch },
  { name: "switch", weight: 7, run: switchBranch },
  { name: "pull", weight: 6, run: pull },
  { name: "rebase on main", weight: 5, run: catchUp("rebase") },
  { name: "merge main", weight: 3, run: catchUp("merge") },
  { name: "push", weight: 20, run: push },
  { name: "resolve", weight: 3, run: resolve },
  { name: "compact", weight: 0.7, run: compact },
  { name: "server merge", weight: 4, run: serverMerge(false) },
  { name: "server squash", weight: 4, run: serverMerge(true) },
];
