import { matchCassettes } from "../catalog/select.js";
import { BlockbusterError } from "../errors.js";
import { settleDrafts } from "../sync/drafts.js";
import { conflictTest } from "../sync/drop-off.js";
import { applyRent } from "../sync/rent.js";
import type { Session } from "../sync/session.js";
import { Shelver } from "../sync/shelving.js";
import { surveyProject } from "../sync/survey.js";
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

/** Puts recordings back as unpacked edits. One that is in the way and in no archive takes their place on the shelf. */
export async function restoreItems(session: Session, items: readonly ShelfItem[]): Promise<void> {
  await settleDrafts(session);
  const survey = await surveyProject(session);
  await applyRent(session, survey, { keepEdits: true, keepsConflict: conflictTest(session, survey) });
  const shelver = new Shelver(session, survey);
  // Catching up may have brought some of them back already.
  const waiting = new Set(session.shelf.list().map(({ id }) => id));
  for (const { cassette } of items) shelver.directory.checkWritable(cassette);
  for (const item of items.filter(({ id }) => waiting.has(id))) {
    const { cassette } = item;
    if (survey.disk.files.get(cassette)?.hash !== survey.catalog.version(cassette))
      shelver.setAside(cassette, "replaced");
    shelver.bringBack(item);
  }
  shelver.report();
}
