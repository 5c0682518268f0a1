import fs from "node:fs";
import { isArchive } from "./archives.js";
import {
  checkConflictsNamed,
  checkNothingLost,
  checkOverlaps,
  compareCode,
  compareCommits,
  compareDisks,
  compareSeen,
  SEEN,
} from "./compare.js";
import { passConflicts } from "./conflicts.js";
import { CASSETTES, isRefusal, PENDING, type Result } from "./repository.js";
import { differences } from "./takes.js";
import type { Operation, Twin, Verb } from "./twin.js";
import { Fault, need, Parted } from "./verdicts.js";

export interface Command {
  /** What the user runs with packed cassettes. */
  packed: readonly string[];
  /** Git's arguments with loose ones. None runs nothing. */
  loose: readonly string[];
  /** How the script shows the command, if not as it is. */
  shown?: string;
  verb?: Verb;
  /** The commits that it takes changes from. */
  sources?: readonly string[];
  /** It leaves its result for a later commit. */
  stops?: boolean;
  /** It calls off the operation that git has stopped in. */
  aborts?: boolean;
  /** Git must refuse it, and nothing may change. */
  isRefused?: boolean;
  /** A new cassette counts as added, so the loose side does with its untracked ones what git does with tracked ones. */
  newCassettes?: "discarded" | "autostashed" | undefined;
  /** The number of the stash that it applies, if not the newest. */
  stash?: number;
  /** What led up to it, if it finishes an operation. */
  after?: Operation;
}

/** Runs one git command on both sides, and compares them. */
export function git(twin: Twin, args: readonly string[], traits: Partial<Command> = {}): Promise<void> {
  return play(twin, { packed: ["git", ...args], loose: args, ...traits });
}

async function begin(twin: Twin, { verb = "other", sources = [], after }: Command): Promise<Operation> {
  const { world, head } = twin;
  const joins = !["commit", "stash", "other"].includes(verb);
  const isReplay = joins && verb !== "merge" && verb !== "squash";
  const inputs = [head, ...sources, ...(isReplay ? sources.flatMap((id) => world.parents(id)) : [])];
  const inherited = new Set(after ? [...after.inherited, ...after.conflicts.keys()] : twin.archives.overlaps.keys());
  for (const name of twin.contested) inherited.add(name);
  // The check must have kept a pull request's overlaps from the server.
  for (const commit of after || twin.isServer ? [] : inputs)
    for (const name of (await world.packed(world.twinOf(commit))).overlaps.keys()) inherited.add(name);
  const output = after?.output ?? "";
  return {
    verb,
    joins,
    inherited,
    conflicts: new Map(),
    uncarried: new Set(),
    commits: [],
    autostashed: [],
    output,
  };
}

/** After a stash has conflicted, the user settles it and unstages. Git keeps such a stash, and drops any other. */
async function settleStash(twin: Twin, operation: Operation, stash: number = 0): Promise<void> {
  for (const file of twin.status.packed.unmerged.keys()) twin.edit(file);
  operation.output += twin.runPacked(["git", "reset", "-q"]).output;
  twin.loose.git(["reset", "-q"]);
  if (twin.status.loose.stashes > twin.status.packed.stashes) twin.loose.git(["stash", "drop", "-q", String(stash)]);
  for (const name of operation.conflicts.keys()) twin.contested.add(name);
  await twin.observe();
}

const isEmpty = ({ ok, output }: Result): boolean => !ok && /nothing (added )?to commit|no changes added/.test(output);

function amendEdits(twin: Twin, operation: Operation): void {
  const line = "git add -A; git commit -q --amend --no-edit --allow-empty";
  const { ok, output } = twin.runPacked(["sh", "-ec", line], line);
  operation.output += output;
  if (!ok) throw new Fault("command fails", "The edit cannot be amended in.");
}

/** Git pops no autostash over an edit that the hooks have put on disk. The user amends that in, and pops. */
function passEditsAtAutostash(twin: Twin, operation: Operation, want: Result, got: Result): void {
  // Where git refuses in both twins, they agree, and the user of one must not act alone.
  const isRefused = ({ output }: Result): boolean => output.includes("Applying autostash resulted in conflicts");
  if (!isRefused(got) || (isRefused(want) && twin.loose.status().unmerged.size === 0)) return;
  const status = twin.packed.git(["status", "--porcelain"]);
  if (status.trim() !== `M ${PENDING}`) return;
  amendEdits(twin, operation);
  operation.output += twin.runPacked(["git", "stash", "pop", "-q"]).output;
  twin.world.allow("one-file");
}

/** A rebase does not go past an `exec` step while an edit is on disk. The user amends it in, and goes on. */
function passEditsAtExec(twin: Twin, operation: Operation, first: Result): Result {
  const { packed, world } = twin;
  let result = first;
  while (!result.ok && result.output.includes("but left changes to the index")) {
    const seen = packed.path(`${SEEN}/${packed.git(["rev-parse", "HEAD"])}`);
    amendEdits(twin, operation);
    fs.renameSync(seen, packed.path(`${SEEN}/${packed.git(["rev-parse", "HEAD"])}`));
    result = twin.runPacked(["git", "rebase", "--continue"]);
    operation.output += result.output;
    world.allow("edit");
  }
  return result;
}

async function runBoth(twin: Twin, command: Command, operation: Operation): Promise<void> {
  const { world, loose } = twin;
  if (command.newCassettes === "autostashed") {
    operation.autostashed = twin.newFiles;
    if (operation.autostashed.length > 0) loose.git(["add", "--", ...operation.autostashed]);
  }
  let want = command.loose.length > 0 ? loose.run("git", command.loose) : { ok: true, stdout: "", output: "" };
  // Git calls nothing off over a recording that was made on top of a staged one.
  need(!(command.aborts && isRefusal(want)));
  world.commands++;
  let got = twin.runPacked(command.packed, command.shown);
  operation.output += got.output;
  got = passEditsAtExec(twin, operation, got);
  passEditsAtAutostash(twin, operation, want, got);
  if (command.newCassettes && twin.newFiles.length > 0) world.allow("added");
  if (command.newCassettes === "discarded" && want.ok) loose.git(["clean", "-qfd", "--", CASSETTES]);
  // Whether a revert of only cassettes leaves git something to commit depends on how they are stored.
  const commitAnyway = ["commit", "-q", "--allow-empty", "-m", `c${world.step}`];
  if (command.verb === "revert" && isEmpty(want)) want = loose.run("git", commitAnyway);
  if (command.verb === "revert" && isEmpty(got)) {
    got = twin.runPacked(["git", ...commitAnyway]);
    operation.output += got.output;
  }
  await twin.observe();

  const archives = [...twin.status.packed.unmerged.keys()].filter(isArchive);
  const isInTheWay = archives.length > 0 || (isRefusal(got) && want.ok && got.output.includes(".tar.gz"));
  if (isInTheWay && world.stage.setting.deltaPer === "branch") throw new Parted();
  if (archives.length > 0) throw new Fault("archives conflict", `Git cannot merge ${archives.join(", ")}.`);
  const isEqual = command.isRefused ? isRefusal(got) : isRefusal(got) === isRefusal(want) && (got.ok || !want.ok);
  if (!isEqual) throw new Fault("command fails", `It fails in one twin alone. With loose files:\n${want.output}`);
  if (isRefusal(got)) return;
  if (command.aborts) for (const found of [operation.conflicts, operation.uncarried]) found.clear();
  if (passConflicts(twin, operation, want, !command.stops)) await settleStash(twin, operation, command.stash);
  const { isReplaying, unmerged } = twin.status.loose;
  twin.stop = isReplaying || unmerged.size > 0 || command.stops ? operation : undefined;
}

async function compare(twin: Twin, operation: Operation): Promise<void> {
  const { world } = twin;
  compareCode(twin);
  const commits = world.pair(twin.head, twin.status.packed.head);
  operation.commits.push(...commits);
  // An older commit's overlaps were judged when it was made.
  if (operation.commits.length === 0 && !twin.isServer)
    for (const name of (await world.packed(twin.status.packed.head)).overlaps.keys()) operation.inherited.add(name);
  await compareCommits(twin, operation, commits);
  compareSeen(twin, operation);
  compareDisks(twin, operation);
  checkConflictsNamed(operation);
  for (const commit of commits)
    for (const take of (await world.packed(world.twinOf(commit))).cassettes.values()) twin.unsaved.delete(take);
}

/** Rewrites the loose side's new commits to hold what the packed ones hold, so that the twins can go on as equals. */
async function align(twin: Twin, { commits, conflicts }: Operation): Promise<void> {
  const { world, loose } = twin;
  const copies = new Map<string, string>();
  for (const commit of commits) {
    const { cassettes } = await world.packed(world.twinOf(commit));
    const parents = world.parents(commit).map((parent) => copies.get(parent) ?? parent);
    const copy = world.copy(loose.directory, commit, parents, cassettes);
    copies.set(commit, copy);
    if (parents.length > 1)
      world.faultyMerges.set(copy, [...conflicts.keys(), ...differences(world.loose(commit), cassettes)]);
  }
  loose.git(["reset", "-q", copies.get(twin.head) ?? twin.head, "--"]);
}

/** Where a message asked for it, the user commits at once what the hooks have put on disk or staged. */
async function end(twin: Twin, operation: Operation): Promise<void> {
  const { world, loose } = twin;
  const { verb, conflicts, uncarried, autostashed } = operation;
  for (const name of new Set([...conflicts.keys(), ...uncarried]))
    world.allow(conflicts.has(name) ? "overlap" : "edit");
  if (!twin.isServer && (verb === "merge" || verb === "squash" || verb === "rebase")) {
    const overlaps = [...conflicts.keys()].filter((name) => twin.archives.overlaps.has(name)).length;
    world.joins.push({ conflicts: conflicts.size, overlaps });
  }
  const differs = operation.commits.length > 0 && conflicts.size + uncarried.size > 0;
  if (differs) await align(twin, operation);
  else if (autostashed.length > 0) loose.git(["reset", "-q", "--", ...autostashed]);
  if (differs || autostashed.length > 0) twin.observeLoose();
  checkNothingLost(twin);

  const hasDraft = operation.joins && twin.hasDraft;
  if (!hasDraft && !(differs && twin.edited.length > 0)) return checkOverlaps(twin, operation);
  if (twin.edited.length === 0) world.allow("edit");
  twin.add("-A");
  const args = ["commit", "-q", "--allow-empty", "-m", `mend${world.step}`];
  await git(twin, args, { verb: "commit", after: operation });
}

/** Runs a command on both sides, brings the loose side to the same point, and compares all that there is to see. */
export async function play(twin: Twin, command: Command): Promise<void> {
  const operation = twin.stop ?? (await begin(twin, command));
  try {
    await runBoth(twin, command, operation);
    await compare(twin, operation);
    if (!twin.stop) await end(twin, operation);
    if (command.verb === "commit" && twin.edited.length === 0) twin.contested.clear();
  } catch (error) {
    if (error instanceof Fault) error.output ??= operation.output;
    throw error;
  }
}
