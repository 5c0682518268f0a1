import fs from "node:fs";
import { CASSETTES, type Result } from "./repository.js";
import { type Cassettes, differences, sha256, takeOf } from "./takes.js";
import type { Twin } from "./twin.js";
import { Fault } from "./verdicts.js";

const REFUSAL = /would be (overwritten|removed)|commit or stash|have unstaged changes|not uptodate|Dirty index/i;

/** Whether git turned a command down for the sake of uncommitted changes. */
export const isRefusal = ({ ok, output }: Result): boolean => !ok && REFUSAL.test(output);

/** The loose side's cassettes with and without the uncommitted changes that made git refuse. */
export interface Aside {
  dirty: Cassettes;
  clean: Cassettes;
}

/** Hides the loose side's uncommitted cassettes from git, as they are hidden on the packed side. */
export function setAside(twin: Twin, verb: string): Aside {
  const { loose } = twin;
  const dirty = twin.disk.loose;
  if (!twin.stop) {
    if (loose.status().isReplaying) loose.git([verb, "--abort"]);
    loose.git(["reset", "-q", "--", CASSETTES]);
  }
  // This fails if no cassette is tracked, and then has nothing to do.
  loose.run("git", ["checkout", "-q", "--", CASSETTES]);
  loose.git(["clean", "-qfd", "--", CASSETTES]);
  twin.observeLoose();
  twin.world.allow("unseen");
  return { dirty, clean: twin.disk.loose };
}

/** Puts back what the command had no business with. Gives the cassettes that it changed too. */
export function putBack(twin: Twin, { dirty, clean }: Aside): string[] {
  const clashes: string[] = [];
  for (const name of differences(dirty, clean)) {
    const [edit, now] = [takeOf(dirty, name), takeOf(twin.disk.loose, name)];
    if (now === takeOf(clean, name)) twin.put("loose", name, edit);
    else if (now !== edit) clashes.push(name);
  }
  return clashes;
}

export function shelved(twin: Twin): Set<string> {
  const { ok, stdout, output } = twin.packed.run("blockbuster", ["shelf", "list", "--json"]);
  if (!ok) throw new Fault("command fails", `blockbuster shelf list fails:\n${output}`);
  const items: { file: string }[] = JSON.parse(stdout);
  return new Set(items.map(({ file }) => twin.world.stage.takes.withHash(sha256(fs.readFileSync(file)))));
}

/** The loose side's stash commits, newest first. */
export function stashes(twin: Twin): string[] {
  return twin.status.loose.stashes > 0 ? twin.loose.git(["stash", "list", "--format=%H"]).split("\n") : [];
}

/** A recording that is in no commit must be on disk, in a stash or on the shelf. */
export function checkNothingLost(twin: Twin): void {
  const { world, unsaved } = twin;
  const away = [...unsaved].filter(([take, name]) => twin.disk.packed.get(name) !== take);
  if (away.length === 0) return;
  // A stash keeps its untracked files in its third parent.
  const parts = stashes(twin).flatMap((stash) => [stash, ...world.parents(stash).slice(1)]);
  const stashed = new Set(parts.flatMap((part) => [...world.loose(part).values()]));
  const discarded = away.filter(([take]) => !stashed.has(take));
  const shelf = discarded.length > 0 ? shelved(twin) : new Set();
  for (const [take, name] of discarded) {
    if (!shelf.has(take))
      throw new Fault("lost recording", `${take} of ${name} is in no commit or stash, nor on disk or on the shelf.`);
    unsaved.delete(take);
  }
}
