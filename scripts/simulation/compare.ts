// The oracle. It knows the loose twin, the packed program's output and the exceptions in verdicts.ts, and nothing else.
import fs from "node:fs";
import path from "node:path";
import { CASSETTES, isCode, readCassettes, type Status } from "./repository.js";
import { differences, sha256, type Take, takeOf } from "./takes.js";
import type { Operation, Twin } from "./twin.js";
import { Fault } from "./verdicts.js";

/** Git never names a packed cassette, so whatever does is a message of ours. */
function wasNamed({ output }: Operation, name: string): boolean {
  return output.includes(name);
}

/** Where loose files conflicted a person would choose, so any of the versions that met is right. */
function isChoice({ conflicts }: Operation, name: string, take: Take): boolean {
  return conflicts.get(name)?.includes(take) === true;
}

export function compareCode({ status }: Twin): void {
  const codeOf = ({ changes, isReplaying, branch, stashes }: Status): string =>
    JSON.stringify({ branch, isReplaying, stashes, changes: [...changes].filter(([file]) => isCode(file)) });
  const [want, got] = [codeOf(status.loose), codeOf(status.packed)];
  if (want !== got) throw new Fault("git goes another way", `Git is at ${got}. With loose files it is at ${want}.`);
}

/** A commit that git made by itself may lack a change, if the user is told. `compareDisks` holds the disk to it. */
export async function compareCommits(
  { world, isServer }: Twin,
  operation: Operation,
  commits: string[],
): Promise<void> {
  for (const commit of commits) {
    const [loose, packed] = [world.loose(commit), (await world.packed(world.twinOf(commit))).cassettes];
    for (const [name, takes] of operation.conflicts) takes.push(takeOf(loose, name));
    for (const name of differences(loose, packed)) {
      if (!isServer && operation.joins && wasNamed(operation, name)) operation.uncarried.add(name);
      else {
        const where = `In the commit "${world.objects.loose.commit(commit).subject}"`;
        const facts = `${name} is ${takeOf(packed, name)}. With loose files it is ${takeOf(loose, name)}.`;
        throw new Fault("commit differs", `${where}, ${facts}`);
      }
    }
  }
}

/** The loose side takes over the packed side's choice in a conflict. */
export function compareDisks(twin: Twin, operation: Operation): void {
  for (const name of differences(twin.disk.loose, twin.disk.packed)) {
    const [want, got] = [takeOf(twin.disk.loose, name), takeOf(twin.disk.packed, name)];
    if (got === null && twin.missing.has(name)) continue;
    if (!isChoice(operation, name, got))
      throw new Fault("disk differs", `On disk, ${name} is ${got}. With loose files it is ${want}.`);
    twin.put("loose", name, got);
    if (twin.stop) twin.loose.git(["update-index", "--add", "--remove", "--", `${CASSETTES}/${name}`]);
    twin.observeLoose();
  }
}

export function checkConflictsNamed(operation: Operation): void {
  for (const [name, [ours, theirs]] of operation.conflicts) {
    if (wasNamed(operation, name)) continue;
    throw new Fault("silent conflict", `As loose files, ${ours} and ${theirs} of ${name} conflict. Nothing was said.`);
  }
}

/** An overlap is true if loose files conflicted there: in this operation, or in one that made what went into it. */
export function checkOverlaps({ archives }: Twin, { conflicts, inherited }: Operation): void {
  const name = [...archives.overlaps.keys()].find((name) => !conflicts.has(name) && !inherited.has(name));
  if (name !== undefined) throw new Fault("false overlap", `${name} has an overlap. Loose files do not conflict.`);
}

/** Where an `exec` step copies the cassettes, seen from the repository. */
export const SEEN = "../seen";

/** Judges what the `exec` steps of a rebase saw. */
export function compareSeen({ world, loose, packed }: Twin, operation: Operation): void {
  if (!fs.existsSync(loose.path(SEEN))) return;
  for (const commit of fs.readdirSync(loose.path(SEEN))) {
    const want = readCassettes(loose.path(path.join(SEEN, commit)), world.stage.takes);
    const got = readCassettes(packed.path(path.join(SEEN, world.twinOf(commit))), world.stage.takes);
    const name = differences(want, got).find((name) => !isChoice(operation, name, takeOf(got, name)));
    if (name === undefined) continue;
    const where = `At the exec step after "${world.objects.loose.commit(commit).subject}"`;
    const facts = `${name} is ${takeOf(got, name)}. With loose files it is ${takeOf(want, name)}.`;
    throw new Fault("disk differs", `${where}, ${facts}`);
  }
  for (const repository of [loose, packed]) fs.rmSync(repository.path(SEEN), { recursive: true, force: true });
}

function shelved(twin: Twin): Set<string> {
  const { ok, stdout, output } = twin.packed.run("blockbuster", ["shelf", "list", "--json"]);
  if (!ok) throw new Fault("command fails", `blockbuster shelf list fails:\n${output}`);
  const items: { file: string }[] = JSON.parse(stdout);
  return new Set(items.map(({ file }) => twin.world.stage.takes.withHash(sha256(fs.readFileSync(file)))));
}

/** A recording that is in no commit must be on disk, in a stash or on the shelf. */
export function checkNothingLost(twin: Twin): void {
  const { world, unsaved } = twin;
  const away = [...unsaved].filter(([take, name]) => twin.disk.packed.get(name) !== take);
  if (away.length === 0) return;
  // A stash keeps its untracked files in its third parent.
  const parts = twin.stashes().flatMap((stash) => [stash, ...world.parents(stash).slice(1)]);
  const stashed = new Set(parts.flatMap((part) => [...world.loose(part).values()]));
  const discarded = away.filter(([take]) => !stashed.has(take));
  const shelf = discarded.length > 0 ? shelved(twin) : new Set();
  for (const [take, name] of discarded) {
    if (!shelf.has(take))
      throw new Fault("lost recording", `${take} of ${name} is in no commit or stash, nor on disk or on the shelf.`);
    unsaved.delete(take);
  }
}
