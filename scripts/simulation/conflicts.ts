import fs from "node:fs";
import type { Packed } from "./archives.js";
import { cassetteAt, isCode, type Result } from "./repository.js";
import { type Take, takeOf } from "./takes.js";
import type { Operation, Twin } from "./twin.js";
import { isRefusal } from "./unseen.js";
import { Fault, Parted, type Rule } from "./verdicts.js";

/** Git never names a packed cassette, so whatever does is a message of ours. A long list is cut short. */
export function wasNamed({ output }: Operation, name: string): boolean {
  return output.includes(name) || /\.yml.* and \d+ more|\.yml.*\n.*and \d+ more/.test(output);
}

/**
 * After a squash merge, git meets a branch's recording a second time, and loose files conflict if it was recorded again
 * since. That is no disagreement. Gives the newer of the two.
 */
function settledBefore(twin: Twin, operation: Operation, name: string, [ours = null, theirs = null]: Take[]): Take[] {
  const { world } = twin;
  const isNewer = (newer: Take, tip: string, older: Take, otherTip: string): boolean => {
    if (!older || !world.lineage.succeeds(name, newer, older) || world.lineage.succeeds(name, older, newer))
      return false;
    // A revert may have come between the two on disk.
    if (!world.overwritten.succeeds(name, newer, older)) return false;
    const holders = [...world.objects.loose.ancestors(tip)].filter((id) => world.loose(id).get(name) === older);
    const shared = world.objects.loose.ancestors(otherTip);
    return holders.length > 0 && !holders.some((id) => shared.has(id));
  };
  const { verb, head, sources, inherited } = operation;
  if (inherited.has(name)) return [];
  if (verb === "rebase") return isNewer(ours, twin.head, theirs, head) ? [ours] : [];
  if (verb !== "merge" && verb !== "squash") return [];
  const [other = head] = sources;
  if (isNewer(ours, head, theirs, other)) return [ours];
  return isNewer(theirs, other, ours, head) ? [theirs] : [];
}

/** Why the packed side may have `chosen` where loose files conflict between two `sides`. */
function judge(twin: Twin, operation: Operation, name: string, sides: Take[], chosen: Take, packed: Packed): Rule {
  const { lineage, overwritten, repeats } = twin.world;
  const facts = `${name} is ${chosen}. As loose files, ${sides[0]} (ours) and ${sides[1]} (theirs) conflict.`;
  const [newer] = settledBefore(twin, operation, name, sides);
  if (newer !== undefined) {
    const isRepeat = packed.overlaps.get(name)?.some(({ archive }) => repeats.get(archive)?.includes(name));
    if (isRepeat && sides.includes(chosen)) return "repeat";
    if (chosen !== newer) throw new Fault("wrong winner", `${facts} ${newer} was made over the other.`);
    if (packed.overlaps.has(name)) throw new Fault("false overlap", `${facts} It was made over the other.`);
    return "successor";
  }
  const isUnsettled = operation.inherited.get(name)?.includes(chosen);
  if (!sides.includes(chosen) && !isUnsettled) throw new Fault("wrong winner", facts);
  if (packed.overlaps.has(name)) return "overlap";
  const isSuccessor = sides
    .slice(0, 2)
    .every((side) => side === chosen || [lineage, overwritten].some((it) => it.succeeds(name, chosen, side)));
  if (isSuccessor && operation.verb !== "revert" && operation.verb !== "stash") return "successor";
  if (wasNamed(operation, name)) return "overlap";
  if (operation.inherited.has(name)) return "unsettled";
  throw new Fault("silent winner", `${facts} There is no overlap and no message.`);
}

/** The last line that a rebase took from its list. */
function lastInstruction(twin: Twin): string {
  const file = twin.loose.path(".git/rebase-merge/done");
  return (fs.existsSync(file) && fs.readFileSync(file, "utf8").trimEnd().split("\n").at(-1)) || "";
}

/** The commit that the packed side made where the loose side has stopped. */
function counterpart(twin: Twin): string {
  const { loose, packed } = twin.world.objects;
  const depth = loose.line(twin.head).length + (lastInstruction(twin).startsWith("fixup") ? 0 : 1);
  const commit = packed.line(twin.status.packed.head).at(-depth);
  if (!commit) throw new Fault("git goes another way", "A commit is lacking where loose cassettes conflict.");
  return commit;
}

/** Takes the loose side past a conflict that the packed side did not have. */
function goOn(twin: Twin, { verb }: Operation): Result | undefined {
  const { loose } = twin;
  const instruction = lastInstruction(twin);
  if (fs.existsSync(loose.path(".git/rebase-apply"))) return loose.run("git", [verb, "--continue"]);
  const amend = instruction.startsWith("fixup") ? ["--amend"] : [];
  const committed = loose.run("git", ["commit", "-q", "--allow-empty", "--no-edit", ...amend]);
  if (!committed.ok) throw new Error(committed.output);
  if (instruction.startsWith("edit")) {
    // A conflict takes the place of the stop at `edit`. This file makes it that stop again.
    loose.write(".git/rebase-merge/amend", `${loose.git(["rev-parse", "HEAD"])}\n`);
    return undefined;
  }
  const hasMore = verb === "rebase" || fs.existsSync(loose.path(".git/sequencer"));
  return hasMore ? loose.run("git", [verb, "--continue"]) : committed;
}

/**
 * Stands in for the person who would have to settle each conflict of loose cassettes. It takes what the packed side
 * took, once that is judged, and goes on until both sides are at one point. Gives whether a stash conflicted.
 */
export async function catchUp(twin: Twin, operation: Operation, first: Result, commits: boolean): Promise<boolean> {
  const { world } = twin;
  for (let result: Result | undefined = first; result && twin.status.loose.unmerged.size > 0; ) {
    const files = [...twin.status.loose.unmerged];
    // A command whose autostash conflicts still succeeds.
    const isStash: boolean = operation.verb === "stash" || result.ok;
    const isLevel: boolean = isStash || !commits || files.some(([file]) => isCode(file));
    const packed = isLevel ? twin.archives : await world.packed(counterpart(twin));
    const cassettes = files.filter(([file]) => !isCode(file));
    for (const [file, blobs] of cassettes) {
      const name = cassetteAt(file) ?? file;
      const sides = blobs.map((blob) => (blob ? world.takeIn(blob) : null));
      const chosen = takeOf(isLevel ? twin.disk.packed : packed.cassettes, name);
      // The counterpart of a commit already holds the fixups that follow it.
      const fixups = operation.sources.filter((id) => world.objects.loose.commit(id).subject.startsWith("fixup!"));
      const offered = [...sides, ...fixups.map((id) => takeOf(world.loose(id), name))];
      world.allow(judge(twin, isStash ? { ...operation, verb: "stash" } : operation, name, offered, chosen, packed));
      operation.conflicts.set(name, [...(operation.conflicts.get(name) ?? []), ...sides]);
      twin.put("loose", name, chosen);
    }
    const paths = cassettes.map(([file]) => file);
    if (paths.length > 0) twin.loose.git(["update-index", "--add", "--remove", "--", ...paths]);
    result = isLevel ? undefined : goOn(twin, operation);
    twin.observeLoose();
    if (isStash) return true;
    if (result && isRefusal(result)) {
      world.allow("unseen");
      throw new Parted();
    }
  }
  return false;
}
