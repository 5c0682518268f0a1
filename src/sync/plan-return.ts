import { parentsOf } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import type { ShelfItem } from "../workdir/shelf.js";
import { withUncommitted } from "../workdir/state.js";
import { diskVersion, type Observation, type Plan, type Step } from "./model.js";
import { trackedTest } from "./plan-rent.js";
import { shelfAdvice } from "./summaries.js";

export interface ReturnRequest {
  /** The branch and the commit that are checked out. */
  here: readonly string[];
  /** The stash that is being applied. With `keeps`, it stays in git's list, and may be applied again. */
  stash?: { key: string; keeps: boolean } | undefined;
}

/** A recording comes back where it was made, but never over another edit or over a version that it did not know. */
export function planReturn(seen: Observation, items: readonly ShelfItem[], { here, stash }: ReturnRequest): Plan {
  const { catalog, disk } = seen;
  const isTracked = trackedTest(seen);
  const fits = ({ cassette, base, stash: stashed }: ShelfItem): boolean => {
    const version = diskVersion(seen, cassette);
    const isBlocked =
      disk.folders.has(cassette) || disk.strays.has(cassette) || parentsOf(cassette).some((it) => disk.files.has(it));
    return (
      version === catalog.version(cassette) &&
      [base, stashed?.left].includes(version) &&
      !isBlocked &&
      !isTracked(cassette)
    );
  };

  let { state } = seen;
  const steps: Step[] = [];
  const done = new Set<string>();
  const refused: string[] = [];
  for (const item of items) {
    const { cassette } = item;
    const isApplied = stash !== undefined && item.stash?.key === stash.key;
    if (done.has(cassette) || !(isApplied || item.returnsOn.some((place) => here.includes(place)))) continue;
    if (isApplied && item.stash?.hash === diskVersion(seen, cassette)) {
      state = withUncommitted(state, [[cassette, item.stash.hash]]);
      if (!stash.keeps) steps.push({ kind: "drop", item });
    } else if (fits(item)) steps.push({ kind: "unshelve", item, keeps: isApplied && stash.keeps });
    else if (isApplied) {
      refused.push(cassette);
      if (!stash.keeps) steps.push({ kind: "retain", item });
    } else continue;
    done.add(cassette);
  }
  const warning = `The stash holds another recording of ${someOf(refused)}, which stays on the shelf. ${shelfAdvice(refused)}`;
  return { steps, state, warnings: refused.length > 0 ? [warning] : [] };
}
