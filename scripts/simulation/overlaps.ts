import type { Packed } from "./archives.js";
import { wasNamed } from "./conflicts.js";
import type { Take } from "./takes.js";
import type { Operation, Twin } from "./twin.js";
import { Fault } from "./verdicts.js";

export const offered = (packed: Packed, name: string): Take[] =>
  packed.overlaps.get(name)?.map(({ take }) => take) ?? [];

export function inherit({ inherited }: Operation, packed: Packed): void {
  for (const name of packed.overlaps.keys())
    inherited.set(name, [...(inherited.get(name) ?? []), ...offered(packed, name)]);
}

/** A version that is packed again can leave a loose file as it was. Git then sees no conflict, but the delta overlaps. */
export async function reopen({ world, isServer }: Twin, operation: Operation, packed: Packed): Promise<void> {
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
export function checkOverlaps({ conflicts, inherited }: Operation, packed: Packed, where: string): void {
  const name = [...packed.overlaps.keys()].find((name) => !conflicts.has(name) && !inherited.has(name));
  if (name === undefined) return;
  const versions = offered(packed, name).map(String).join(" and ");
  throw new Fault("false overlap", `${where}, ${name} has an overlap of ${versions}. Loose files do not conflict.`);
}

export function isUnsettled({ inherited }: Operation, packed: Packed, name: string, want: Take, got: Take): boolean {
  return inherited.get(name)?.includes(got) || (inherited.has(name) && offered(packed, name).includes(want));
}

/** Whether one side of a merge or revert folded a delta of this cassette, while the other took that delta back. */
export async function isFoldedAndTakenBack(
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

/** Whether two people settled an overlap in opposite ways. If each knew both versions, the later delta wins unasked. */
export function areOpposed({ world }: Twin, { verb }: Operation, name: string, want: Take, got: Take): boolean {
  const isJoin = verb === "merge" || verb === "squash";
  return isJoin && world.choices.succeeds(name, want, got) && world.choices.succeeds(name, got, want);
}
