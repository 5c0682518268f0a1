import { selectCassettes } from "../catalog/select.js";
import { BlockbusterError } from "../errors.js";
import { matchPath } from "../review/cassettes.js";
import { requireMaster } from "../sync/catch-up.js";
import { dropOff, dropOffResult, packingGate } from "../sync/drop-off.js";
import { refuseHold } from "../sync/hold.js";
import { observe } from "../sync/observe.js";
import type { DropOffResult } from "../sync/results.js";
import type { Session } from "../sync/session.js";
import { stageArchives } from "../sync/stage.js";

interface AddResult extends DropOffResult {
  /** The changes that stay unpacked. */
  left: string[];
}

/** Packs and stages only these cassettes. The next commit leaves other edits unpacked. */
export async function addCassettes(session: Session, given: readonly string[], dryRun: boolean): Promise<AddResult> {
  const { config, archives } = session;
  // Check everything before changing anything. `inIndex` throws where nothing can be staged.
  archives.inIndex();
  refuseHold(session);
  const { catalog, disk } = requireMaster(await observe(session));
  const known = [...catalog.cassettes.keys(), ...disk.files.keys()];
  const unmatched = given.filter((argument) => matchPath(config, argument, known).length === 0);
  selectCassettes(config, unmatched, known);
  if (!config.enableDeltas) {
    const message =
      'With "enableDeltas" off, every commit packs all cassettes into the master. Nothing was changed. Turn it on to add only some.';
    throw new BlockbusterError("USAGE", message, { file: config.file });
  }
  const chosen = new Set(given.flatMap((argument) => matchPath(config, argument, known)));
  const choose = () => (name: string) => chosen.has(name);
  const outcome = await dropOff(session, {
    strict: true,
    dryRun,
    choose,
    isSelection: true,
    gate: packingGate(session),
  });
  const staged = dryRun ? [] : await stageArchives(session, outcome.seen);
  return { ...dropOffResult(session, outcome, staged), left: outcome.left };
}
