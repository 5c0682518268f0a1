import { selectCassettes } from "../catalog/select.js";
import { observeForChange, packEdits } from "../sync/pack-edits.js";
import type { DropOffResult } from "../sync/results.js";
import type { Session } from "../sync/session.js";

export async function removeCassettes(
  session: Session,
  given: readonly string[],
  dryRun: boolean,
): Promise<DropOffResult> {
  const seen = await observeForChange(session, dryRun);
  const names = selectCassettes(session.config, given, [...seen.catalog.cassettes.keys(), ...seen.disk.files.keys()]);
  const edits = names.map((name) => ({ name, source: undefined }));
  return (await packEdits(session, seen, edits, dryRun)).result;
}
