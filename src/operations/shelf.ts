import { matchCassettes } from "../catalog/select.js";
import { BlockbusterError } from "../errors.js";
import { apply } from "../sync/apply.js";
import { catchUp } from "../sync/catch-up.js";
import { refuseHold } from "../sync/hold.js";
import { type Step, shelfLabel } from "../sync/model.js";
import { isOnlyOnDisk } from "../sync/plan-rent.js";
import type { Session } from "../sync/session.js";
import type { ShelfItem } from "../workdir/shelf.js";

/** An id picks that item. A cassette's name, a folder or a glob picks the newest item of each cassette. */
export function selectItems(session: Session, given: readonly string[]): ShelfItem[] {
  const items = session.shelf.list();
  const names = [...new Set(items.map(({ cassette }) => cassette))];
  const selected = given.flatMap((argument) => {
    const byId = items.filter(({ id }) => id === argument);
    const matched = byId.length > 0 ? [] : matchCassettes(session.config, argument, names);
    const found = [...byId, ...matched.flatMap((name) => items.find(({ cassette }) => cassette === name) ?? [])];
    if (found.length > 0) return found;
    throw new BlockbusterError(
      "NOT_FOUND",
      `${argument} is not on the shelf. See what is with: blockbuster shelf list`,
    );
  });
  return [...new Set(selected)];
}

/** Puts shelved recordings back as unpacked edits. A file that they replace is shelved if no archive holds it. */
export async function restoreItems(session: Session, items: readonly ShelfItem[]): Promise<void> {
  refuseHold(session);
  const { seen } = await catchUp(session, { edits: "pack" });
  // Catching up may have brought some of them back already.
  const waiting = new Set(session.shelf.list().map(({ id }) => id));
  const steps = items.flatMap((item): Step[] => {
    const shelve = isOnlyOnDisk(seen, item.cassette) ? shelfLabel(seen, item.cassette, "replaced") : undefined;
    return waiting.has(item.id) ? [{ kind: "unshelve", item, shelve }] : [];
  });
  await apply(session, seen, { steps, state: seen.state });
}
