import { isArchive } from "./archives.js";
import { align, compareCommits, compareDisks, compareSeen } from "./compare.js";
import { catchUp, wasNamed } from "./conflicts.js";
import { inherit } from "./overlaps.js";
import { CASSETTES, isCode, type Result, type Status } from "./repository.js";
import { differences, takeOf } from "./takes.js";
import type { Operation, Twin, Verb } from "./twin.js";
import { type Aside, checkNothingLost, isRefusal, putBack, setAside, shelved } from "./unseen.js";
import { Fault, Parted } from "./verdicts.js";

export interface Command {
  /** What the user runs with packed cassettes. */
  packed: readonly string[];
  /** Git's arguments with loose ones. None runs nothing. */
  loose: readonly string[];
  /** How the script shows the command, if not as it is. */
  shown?: string;
  verb?: Verb;
  sources?: readonly string[];
  /** It leaves its result for a later commit. */
  stops?: boolean;
  /** Git is known to refuse it with loose cassettes, but only half way through. */
  isRefused?: boolean;
}

type Traits = Omit<Command, "packed" | "loose">;

/** Runs one git command on both sides, and compares them. */
export function git(twin: Twin, args: readonly string[], traits: Traits = {}): Promise<void> {
  return play(twin, { packed: ["git", ...args], loose: args, ...traits });
}

async function begin(twin: Twin, { verb = "other", sources = [] }: Command): Promise<Operation> {
  const { world, head } = twin;
  const operation = { verb, head, sources, inherited: new Map(), conflicts: new Map(), archives: 0, output: "" };
  const isReplay = ["rebase", "cherry-pick", "revert", "am"].includes(verb);
  inherit(operation, twin.archives);
  for (const commit of [head, ...sources, ...(isReplay ? sources.flatMap((id) => world.parents(id)) : [])])
    inherit(operation, await world.packed(world.twinOf(commit)));
  return operation;
}

const codeOf = ({ changes, isReplaying, branch, stashes }: Status): string =>
  JSON.stringify({ branch, isReplaying, stashes, changes: [...changes].filter(([file]) => isCode(file)) });

/** After a stash has conflicted, the user settles it and unstages. Git keeps such a stash, and drops any other. */
async function settleStash(twin: Twin, operation: Operation): Promise<void> {
  for (const file of twin.status.packed.unmerged.keys()) twin.edit(file);
  operation.output += twin.runPacked(["git", "reset", "-q"]).output;
  twin.loose.git(["reset", "-q"]);
  if (twin.status.loose.stashes > twin.status.packed.stashes) twin.loose.git(["stash", "drop", "-q"]);
  await twin.observe();
}

/** Where the command changed a cassette that had an unseen edit, either may be on disk, but the user must be told. */
function settleUnseen(twin: Twin, operation: Operation, aside: Aside): void {
  if (twin.stop) throw new Parted();
  for (const name of putBack(twin, aside)) {
    const [edit, incoming] = [takeOf(aside.dirty, name), takeOf(twin.disk.loose, name)];
    operation.conflicts.set(name, [...(operation.conflicts.get(name) ?? []), edit, incoming]);
    if (!wasNamed(operation, name))
      throw new Fault("silent winner", `The uncommitted ${edit} of ${name} met ${incoming}, and nothing was said.`);
  }
  twin.observeLoose();
}

/** Loose files cannot hold a conflict and an unseen edit of one cassette. The user must have been told of it. */
function partAtThreeRivals(twin: Twin, operation: Operation, { dirty, clean }: Aside): void {
  const name = differences(dirty, clean).find((name) => twin.status.loose.unmerged.has(`${CASSETTES}/${name}`));
  if (name === undefined || takeOf(twin.disk.packed, name) !== takeOf(dirty, name)) return;
  if (!wasNamed(operation, name)) throw new Fault("silent winner", `The edit of ${name} stayed, and nothing was said.`);
  throw new Parted();
}

/** An edit that made way comes back by itself later, so the user decides now, and takes it from the shelf. */
async function takeBack(twin: Twin, { dirty, clean }: Aside): Promise<void> {
  for (const name of differences(dirty, clean)) {
    const edit = takeOf(dirty, name);
    if (!edit || twin.disk.packed.get(name) === edit) continue;
    // An edit that a replay put on disk is no new recording, but it is shelved like one.
    if (!twin.unsaved.has(edit) && !shelved(twin).has(edit)) continue;
    twin.put("loose", name, edit);
    await play(twin, { packed: ["blockbuster", "shelf", "restore", name], loose: [] });
  }
}

async function compare(twin: Twin, operation: Operation, aside: Aside | undefined): Promise<void> {
  const { world } = twin;
  const [want, got] = [codeOf(twin.status.loose), codeOf(twin.status.packed)];
  if (want !== got) throw new Fault("git goes another way", `Git is at ${got}. With loose files it is at ${want}.`);
  const commits = world.pair(twin.head, twin.status.packed.head);
  // An older commit's overlaps were judged when it was made.
  if (commits.length === 0) inherit(operation, await world.packed(twin.status.packed.head));
  if (aside) settleUnseen(twin, operation, aside);
  const hasDifference = await compareCommits(twin, operation, commits);
  compareSeen(twin, operation, aside ? differences(aside.dirty, aside.clean) : []);
  if (hasDifference) await align(twin, commits);
  await compareDisks(twin, operation);
  if (aside) await takeBack(twin, aside);
  if (twin.stop || twin.isServer) return;
  checkNothingLost(twin);
  const isSilent = (name: string): boolean => twin.archives.overlaps.has(name) && !wasNamed(operation, name);
  const silent = [...operation.conflicts.keys()].find((name) => isSilent(name) && !operation.inherited.has(name));
  if (silent) throw new Fault("unannounced overlap", `${silent} has a new overlap, and nothing was said.`);
}

async function run(twin: Twin, command: Command, operation: Operation): Promise<void> {
  const runLoose = (): Result =>
    command.loose.length > 0 ? twin.loose.run("git", command.loose) : { ok: true, stdout: "", output: "" };
  const packed = twin.runPacked(command.packed, command.shown);
  operation.output += packed.output;
  let aside = command.isRefused && !isRefusal(packed) ? setAside(twin, operation.verb) : undefined;
  let loose = runLoose();
  if (!aside && isRefusal(loose) && !isRefusal(packed)) {
    aside = setAside(twin, operation.verb);
    loose = runLoose();
  }
  await twin.observe();
  const archives = [...twin.status.packed.unmerged.keys()].filter(isArchive);
  operation.archives += archives.length;
  if (archives.length > 0) throw new Fault("archives conflict", `Git cannot merge ${archives.join(", ")}.`);
  const isUnequal = isRefusal(packed) !== isRefusal(loose) || (loose.ok && !packed.ok);
  if (isUnequal) throw new Fault("command fails", `It fails in one twin alone. With loose files:\n${loose.output}`);
  if (aside) partAtThreeRivals(twin, operation, aside);
  if (!isRefusal(loose)) {
    if (await catchUp(twin, operation, loose, !command.stops)) await settleStash(twin, operation);
    const { isReplaying, unmerged } = twin.status.loose;
    twin.stop = isReplaying || unmerged.size > 0 || command.stops ? operation : undefined;
  } else if (twin.status.loose.isReplaying && !twin.stop) {
    twin.runPacked(["git", operation.verb, "--abort"]);
    twin.loose.git([operation.verb, "--abort"]);
    await twin.observe();
  }
  await compare(twin, operation, aside);
}

/** With a delta for each branch, the result may be another one, but never in silence. */
function isAnnounced(twin: Twin, operation: Operation, { kind, message }: Fault): boolean {
  if (twin.world.stage.setting.deltaPer !== "branch" || kind === "lost recording") return false;
  const name = /\S+\.yml/.exec(message)?.[0];
  if (twin.isServer) return name !== undefined && twin.archives.overlaps.has(name);
  return kind === "archives conflict" || (name !== undefined && wasNamed(operation, name));
}

/** Runs a command on both sides, brings the loose side to the same point, and compares all that there is to see. */
export async function play(twin: Twin, command: Command): Promise<void> {
  const { world } = twin;
  const operation = twin.stop ?? (await begin(twin, command));
  world.commands++;
  try {
    await run(twin, command, operation);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    if (!isAnnounced(twin, operation, error)) {
      error.message += operation.output.trim() && `\nIt printed:\n${operation.output.trim().replace(/^/gm, "  ")}`;
      throw error;
    }
    world.allow("announced");
    throw new Parted();
  } finally {
    const { verb, conflicts, archives } = operation;
    const isJoin = verb === "merge" || verb === "squash" || verb === "rebase";
    const what = twin.isServer ? "server merge" : verb === "rebase" ? verb : "merge";
    if (isJoin && (!twin.stop || archives > 0)) world.joins.push({ what, conflicts: conflicts.size, archives });
  }
}
