import fs from "node:fs";
import path from "node:path";
import type { Packed } from "./archives.js";
import { wasNamed } from "./conflicts.js";
import { areOpposed, checkOverlaps, isFoldedAndTakenBack, isUnsettled, offered, reopen } from "./overlaps.js";
import { CASSETTES, readCassettes } from "./repository.js";
import { differences, type Take, takeOf } from "./takes.js";
import type { Operation, Twin } from "./twin.js";
import { Fault, Parted, type Rule } from "./verdicts.js";

function differs(
  twin: Twin,
  operation: Operation,
  packed: Packed,
  name: string,
  kind: "disk" | "commit",
  facts: string,
): Fault {
  const isJoin = operation.verb === "merge" || operation.verb === "squash";
  const isWinner = packed.overlaps.has(name) || (isJoin && (kind === "commit" || twin.isServer));
  return new Fault(isWinner ? "wrong winner" : `${kind} differs`, facts);
}

/** Judges new commits. Gives whether any of them differs in a way that is allowed. */
export async function compareCommits(twin: Twin, operation: Operation, commits: readonly string[]): Promise<boolean> {
  const { world } = twin;
  let hasDifference = false;
  /** The versions in the overlaps that earlier ones of these commits have. */
  const hidden = new Map<string, Take[]>();
  const uncarried = new Map<string, Take>();
  for (const commit of commits) {
    const [loose, packed] = [world.loose(commit), await world.packed(world.twinOf(commit))];
    const where = `In the commit "${world.objects.loose.commit(commit).subject}"`;
    await reopen(twin, operation, packed);
    for (const name of differences(loose, packed.cassettes)) {
      const [want, got] = [takeOf(loose, name), takeOf(packed.cassettes, name)];
      let rule: Rule | undefined;
      if (operation.verb === "commit") rule = undefined;
      else if (isUnsettled(operation, packed, name, want, got)) rule = "unsettled";
      else if (hidden.get(name)?.includes(got)) rule = "unsettled";
      else if (areOpposed(twin, operation, name, want, got)) rule = "repeat";
      else if (twin.isServer) rule = (await isFoldedAndTakenBack(twin, operation, name)) ? "hookless" : undefined;
      else if (wasNamed(operation, name) && twin.disk.packed.get(name) === twin.disk.loose.get(name)) rule = "edit";
      const facts = `${where}, ${name} is ${got}. With loose files it is ${want}.`;
      if (!rule) throw differs(twin, operation, packed, name, "commit", facts);
      world.allow(rule);
      if (rule === "edit") {
        world.edits.add(`${name}:${want}`);
        uncarried.set(name, got);
      }
      hasDifference = true;
    }
    // The version that an edit is to replace overlaps with any delta that took it for replaced, until that is committed.
    for (const [name, take] of uncarried)
      if (offered(packed, name).includes(take)) operation.inherited.set(name, offered(packed, name));
    checkOverlaps(operation, packed, where);
    learn(twin, operation, commit, packed);
    for (const name of packed.overlaps.keys()) hidden.set(name, offered(packed, name));
  }
  return hasDifference;
}

/** Notes what the user's own changes in a commit were made over. */
function learn({ world, unsaved }: Twin, operation: Operation, commit: string, packed: Packed): void {
  const { cassettes, overlaps } = packed;
  // Settling an overlap for its winner changes no cassette, but it is a choice over the others.
  for (const [name, rivals] of operation.verb === "commit" ? operation.inherited : [])
    for (const lineage of overlaps.has(name) ? [] : [world.overwritten, world.choices])
      lineage.add(name, takeOf(cassettes, name), rivals);
  const isRepeat = (name: string): boolean => {
    const take = takeOf(cassettes, name);
    return take === null ? operation.inherited.get(name)?.includes(null) === true : !unsaved.has(take);
  };
  for (const [delta, names] of packed.mentions)
    if (!world.repeats.has(delta)) world.repeats.set(delta, names.filter(isRepeat));
  const parents = world.parents(commit).map((parent) => world.loose(parent));
  for (const name of differences(parents[0] ?? cassettes, cassettes)) {
    const take = takeOf(cassettes, name);
    const isNew = take !== null && unsaved.delete(take);
    const rivals = [...(operation.conflicts.get(name) ?? []), ...(operation.inherited.get(name) ?? [])];
    const earlier = [...parents.map((parent) => takeOf(parent, name)), ...rivals].filter((other) => other !== take);
    if (isNew || operation.verb === "commit") world.lineage.add(name, take, earlier);
  }
}

/** Judges the cassettes on disk. After an allowed difference, the loose side follows. */
export async function compareDisks(twin: Twin, operation: Operation): Promise<void> {
  const { world, archives, missing } = twin;
  await reopen(twin, operation, archives);
  for (const name of missing) if (twin.disk.packed.has(name)) missing.delete(name);
  for (const name of differences(twin.disk.loose, twin.disk.packed)) {
    const [want, got] = [takeOf(twin.disk.loose, name), takeOf(twin.disk.packed, name)];
    if (missing.has(name)) {
      world.allow("missing");
      continue;
    }
    const isArchived = got === takeOf(archives.cassettes, name) && !(want && twin.unsaved.has(want));
    const isEdit = want !== takeOf(world.loose(twin.head), name) && world.edits.has(`${name}:${want}`);
    const isJoin = !["commit", "stash", "other"].includes(operation.verb);
    if (operation.conflicts.get(name)?.includes(got) && wasNamed(operation, name)) world.allow("overlap");
    else if (isJoin && isArchived && isUnsettled(operation, archives, name, want, got)) world.allow("unsettled");
    else if (isArchived && areOpposed(twin, operation, name, want, got)) world.allow("repeat");
    // An edit that a replay left stands for a commit's version, so a later change applies to it.
    else if (isJoin && isArchived && isEdit && wasNamed(operation, name)) world.allow("edit");
    else if (twin.isServer && (await isFoldedAndTakenBack(twin, operation, name))) world.allow("hookless");
    else
      throw differs(
        twin,
        operation,
        archives,
        name,
        "disk",
        `On disk, ${name} is ${got}. With loose files it is ${want}.`,
      );
    twin.put("loose", name, got);
    if (twin.stop) twin.loose.git(["update-index", "--add", "--remove", "--", `${CASSETTES}/${name}`]);
    twin.observeLoose();
  }
  checkOverlaps(operation, archives, "In the worktree");
}

/** Where an `exec` step copies the cassettes, seen from the repository. */
export const SEEN = "../seen";

/** Judges what the `exec` steps of a rebase saw. */
export function compareSeen(twin: Twin, operation: Operation, passedOver: readonly string[]): void {
  const { world, loose, packed } = twin;
  if (!fs.existsSync(loose.path(SEEN))) return;
  for (const commit of fs.readdirSync(loose.path(SEEN))) {
    const want = readCassettes(loose.path(path.join(SEEN, commit)), world.stage.takes);
    const got = readCassettes(packed.path(path.join(SEEN, world.twinOf(commit))), world.stage.takes);
    for (const name of differences(want, got).filter((name) => !passedOver.includes(name))) {
      const take = takeOf(got, name);
      const where = `At the exec step after "${world.objects.loose.commit(commit).subject}"`;
      if (operation.conflicts.get(name)?.includes(take) && wasNamed(operation, name)) world.allow("overlap");
      else if (operation.inherited.get(name)?.includes(take)) world.allow("unsettled");
      else
        throw new Fault("disk differs", `${where}, ${name} is ${take}. With loose files it is ${takeOf(want, name)}.`);
    }
  }
  for (const repository of [loose, packed]) fs.rmSync(repository.path(SEEN), { recursive: true, force: true });
}

/** Rewrites the loose side's new commits to hold what the packed ones hold, so that the twins can go on as equals. */
export async function align(twin: Twin, commits: readonly string[]): Promise<void> {
  const { world, loose } = twin;
  if (twin.stop) throw new Parted();
  const variables = { GIT_INDEX_FILE: loose.path(".git/aligning") };
  const rewritten = new Map<string, string>();
  for (const commit of commits) {
    const { cassettes } = await world.packed(world.twinOf(commit));
    loose.git(["read-tree", commit], "", variables);
    for (const name of differences(world.loose(commit), cassettes)) {
      const [take, file] = [takeOf(cassettes, name), `${CASSETTES}/${name}`];
      const blob = take && loose.git(["hash-object", "-w", "--stdin"], world.stage.takes.content(take));
      const change = blob ? ["--add", "--cacheinfo", `100644,${blob},${file}`] : ["--force-remove", file];
      loose.git(["update-index", ...change], "", variables);
    }
    const parents = world.parents(commit).flatMap((parent) => ["-p", rewritten.get(parent) ?? parent]);
    const tree = loose.git(["write-tree"], "", variables);
    const copy = loose.git(["commit-tree", tree, ...parents, "-m", world.objects.loose.commit(commit).subject]);
    rewritten.set(commit, copy);
    world.pair(copy, world.twinOf(commit));
  }
  loose.git(["update-ref", "HEAD", rewritten.get(twin.head) ?? twin.head]);
  loose.git(["reset", "-q", "--", CASSETTES]);
  twin.observeLoose();
}
