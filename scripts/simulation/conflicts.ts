import fs from "node:fs";
import { cassetteAt, isCode, type Result } from "./repository.js";
import type { Operation, Twin } from "./twin.js";

/** The last line that a rebase took from its list. */
function lastInstruction(twin: Twin): string {
  const file = twin.loose.path(".git/rebase-merge/done");
  return (fs.existsSync(file) && fs.readFileSync(file, "utf8").trimEnd().split("\n").at(-1)) || "";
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
 * Stands in for the person who has to settle each conflict of loose cassettes: notes both versions, takes the incoming
 * one, and goes on to where the packed side is. Gives whether it was a stash that conflicted.
 */
export function passConflicts(twin: Twin, operation: Operation, first: Result, commits: boolean): boolean {
  for (let result: Result | undefined = first; result && twin.status.loose.unmerged.size > 0; ) {
    const files = [...twin.status.loose.unmerged];
    // A command whose autostash conflicts still succeeds.
    const isStash: boolean = operation.verb === "stash" || result.ok;
    const cassettes = files.filter(([file]) => !isCode(file));
    for (const [file, blobs] of cassettes) {
      const name = cassetteAt(file) ?? file;
      const sides = blobs.map((blob) => (blob ? twin.world.takeIn(blob) : null));
      operation.conflicts.set(name, [...(operation.conflicts.get(name) ?? []), ...sides]);
      twin.put("loose", name, sides[1] ?? null);
    }
    const paths = cassettes.map(([file]) => file);
    if (paths.length > 0) twin.loose.git(["update-index", "--add", "--remove", "--", ...paths]);
    const bothStop: boolean = isStash || !commits || paths.length < files.length;
    result = bothStop ? undefined : goOn(twin, operation);
    twin.observeLoose();
    if (isStash) return true;
  }
  return false;
}
