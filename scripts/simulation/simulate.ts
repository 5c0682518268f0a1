import { Violation } from "./folder.js";
import { includes } from "./model.js";
import { OPERATIONS, push } from "./operations.js";
import { Team } from "./team.js";

const SECONDS_PER_OPERATION = 607;

/** Lands every branch of every clone, so that main must account for each recording that was ever committed. */
function landEverything(team) {
  const { server } = team;
  for (const clone of team.clones) {
    clone.commitIfPending();
    for (const [branch, history] of clone.branches) {
      if (includes(server.branches.get("main"), history)) continue;
      team.seconds += SECONDS_PER_OPERATION;
      clone.switch(branch);
      push(team, clone);
    }
  }
  for (const branch of [...server.branches.keys()])
    if (branch !== "main") server.merge(branch, team.random.chance(0.5));
  if (!includes(server.branches.get("main"), team.committed)) throw new Error("Some commits never reached main.");
  server.check();
  for (const { packed } of [server, ...team.clones]) packed.git("fsck", "--no-dangling", "--no-progress");
}

/** Runs a history, and gives its figures. Throws a `Violation` at the first promise that does not hold. */
export function simulate({ operations, onProgress, ...options }) {
  const team = new Team(options);
  const { random, server } = team;
  const counts = Object.fromEntries(OPERATIONS.map(({ name }) => [name, 0]));
  let step = "";
  try {
    for (let done = 0; done < operations; ) {
      const clone = random.pick(team.clones);
      const { name, run } = random.pickWeighted(OPERATIONS);
      step = `operation ${done + 1} (${name}, clone ${clone.number} on ${clone.branch})`;
      team.seconds += SECONDS_PER_OPERATION;
      team.log(`${step}\n`);
      if (run(team, clone) === false) continue;
      counts[name]++;
      done++;
      onProgress?.(done);
    }
    step = "landing the open branches";
    team.log(`${step}\n`);
    landEverything(team);
  } catch (error) {
    if (error instanceof Violation) error.message = `Seed ${options.seed}, ${step}: ${error.message}`;
    throw error;
  }
  const { tally, joins, commits } = team;
  const sizes = { packed: server.size("packed"), loose: server.size("loose") };
  return { seed: options.seed, counts, tally, overlaps: server.overlaps, merges: server.merges, joins, commits, sizes };
}
