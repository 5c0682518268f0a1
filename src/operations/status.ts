import { compactionPays } from "../catalog/compaction.js";
import { observeDestination } from "../sync/destination.js";
import { archiveFile } from "../sync/model.js";
import { observe } from "../sync/observe.js";
import { overlapReports } from "../sync/overlaps.js";
import { findUnpacked } from "../sync/plan-pack.js";
import { planRent } from "../sync/plan-rent.js";
import type { Status } from "../sync/results.js";
import type { Session } from "../sync/session.js";

/** Changes nothing. */
export async function readStatus(session: Session): Promise<Status> {
  const { config } = session;
  const seen = await observe(session);
  const { catalog } = seen;
  const destination = await observeDestination(session, { ...seen, master: "present" });
  const open = destination?.open.at(-1);
  return {
    branch: seen.branch ?? null,
    master: catalog.master ? config.masterPath : null,
    deltas: catalog.deltas.map(({ name }) => archiveFile(session, name)),
    currentDeltaName: destination?.deltaName ?? null,
    openDelta: open ? archiveFile(session, open.name) : null,
    cassettes: catalog.cassettes.size,
    ...findUnpacked(seen, destination?.open),
    stale: planRent(seen, { edits: "pack" }).steps.flatMap((step) => (step.kind === "put" ? [step.name] : [])),
    ignored: [...seen.ignored],
    overlaps: await overlapReports(session.archives, catalog),
    conflicts: [...(seen.index ?? [])].flatMap(([name, { stage }]) => (stage > 0 ? [archiveFile(session, name)] : [])),
    shelved: seen.shelved.length,
    shouldCompact: compactionPays(catalog),
  };
}
