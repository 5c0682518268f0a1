import fs from "node:fs";
import path from "node:path";
import type { Packed } from "./archives.js";
import { wasNamed } from "./conflicts.js";
import { CASSETTES, readCassettes } from "./repository.js";
import { differences, type Take, takeOf } from "./takes.js";
import type { Operation, Twin } from "./twin.js";
import { Fault, Parted, type Rule } from "./verdicts.js";

const offered = (packed: Packed, name: string): Take[] => packed.overlaps.get(name)?.map(({ take }) => take) ?? [];

export function inherit({ inherited }: Operation, packed: Packed): void {
  for (const name of packed.overlaps.keys())
    inherited.set(name, [...(inherited.get(name) ?? []), ...offered(packed, name)]);
}

/** A version that is packed again can leave a loose file as it was. Git then sees no conflict, but the delta overlaps. */
async function reopen({ world, isServer }: Twin, operation: Operation, packed: Packed): Promise<void> {
  for (const [name, offers] of packed.overlaps) {
    if (operation.conflicts.has(name) || operation.inherited.has(name)) continue;
    const repeats = offers.filter(({ archive }) => world.repeats.get(archive)?.includes(name));
    const sides = await Promise.all([operation.head, ...operation.sources].map((id) => world.packed(world.twinOf(id))));
    const isNew = repeats.some(({ archive }) => sides.some(({ mentions }) => !mentions.has(archive)));
    if (!isNew || !(isServer || wasNamed(operation, name))) continue;
    world.allow("repeat");
    operation.inherited.set(name, offered(packed, name));
  }
}

/** An overlap is true if loose files conflicted there, or if it was open in what went into the operation. */
function checkOverlaps({ conflicts, inherited }: Operation, packed: Packed, where: string): void {
  const name = [...packed.overlaps.keys()].find((name) => !conflicts.has(name) && !inherited.has(name));
  if (name === undefined) return;
  const versions = offered(packed, name).map(String).join(" and ");
  throw new Fault("false overlap", `${where}, ${name} has an overlap of ${versions}. Loose files do not conflict.`);
}

function isUnsettled({ inherited }: Operation, packed: Packed, name: string, want: Take, got: Take): boolean {
  return inherited.get(name)?.includes(got) || (inherited.has(name) && offered(packed, name).includes(want));
}

/** Whether one side of a merge or revert folded a delta of this cassette, while the other took that delta back. */
async function isFoldedAndTakenBack(
  { world }: Twin,
  { verb, head, sources }: Operation,
  name: string,
): Promise<boolean> {
  const [source = head] = sources;
  const [base, other = head] =
    verb === "revert" ? [source, world.parents(source)[0]] : [world.base(head, source), source];
  if (world.master(head) === world.master(other)) return false;
  const deltas = async (id: string): Promise<Packed["mentions"]> => (await world.packed(world.twinOf(id))).mentions;
  const [before, ours, theirs] = [await deltas(base), await deltas(head), await deltas(other)];
  return [...before].some(([delta, names]) => names.includes(name) && !ours.has(delta) && !theirs.has(delta));
}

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
  for (const commit of commits) {
    const [loose, packed] = [world.loose(commit), await world.packed(world.twinOf(commit))];
    const where = `In the commit "${world.objects.loose.commit(commit).subject}"`;
    await reopen(twin, operation, packed);
    for (const name of differences(loose, packed.cassettes)) {
      const [want, got] = [takeOf(loose, name), takeOf(packed.cassettes, name)];
      let rule: Rule | undefined;
      if (operation.verb === "commit") rule = undefined;
      else if (isUnsettled(operation, packed, name, want, got)) rule = "unsettled";
      else if (twin.isServer) rule = (await isFoldedAndTakenBack(twin, operation, name)) ? "hookless" : undefined;
      else if (wasNamed(operation, name) && twin.disk.packed.get(name) === twin.disk.loose.get(name)) rule = "edit";
      const facts = `${where}, ${name} is ${got}. With loose files it is ${want}.`;
      if (!rule) throw differs(twin, operation, packed, name, "commit", facts);
      world.allow(rule);
      if (rule === "edit") world.edits.add(`${name}:${want}`);
      // A delta that loses by its stamp overlaps with the winner, until the edit is committed.
      if (rule === "edit" && offered(packed, name).includes(want)) operation.inherited.set(name, offered(packed, name));
      hasDifference = true;
    }
    checkOverlaps(operation, packed, where);
    learn(twin, operation, commit, packed);
  }
  return hasDifference;
}

/** Notes what the user's own changes in a commit were made over. */
function learn({ world, unsaved }: Twin, operation: Operation, commit: string, packed: Packed): void {
  const { cassettes, overlaps } = packed;
  // Settling an overlap for its winner changes no cassette, but it is a choice over the others.
  for (const [name, rivals] of operation.verb === "commit" ? operation.inherited : [])
    if (!overlaps.has(name)) world.overwritten.add(name, takeOf(cassettes, name), rivals);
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
