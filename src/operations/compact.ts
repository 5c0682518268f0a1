import type { Change } from "../archive/listing.js";
import { type Catalog, foldedInto } from "../catalog/catalog.js";
import { deltasOnDisk } from "../catalog/layout.js";
import { BlockbusterError } from "../errors.js";
import { stageIfPossible, surveyForChange } from "../sync/amend.js";
import { applyPack, planMaster } from "../sync/pack.js";
import type { Session } from "../sync/session.js";
import { Shelver } from "../sync/shelving.js";
import { recordSurvey, type Survey } from "../sync/survey.js";
import { count, someOf } from "../system/terminal.js";

export interface CompactResult {
  master: string;
  /** The deltas that went into it. */
  folded: string[];
  cassettes: number;
  staged: string[];
}

/** Without its delta, a hidden version is only in git's history, and not even there if it was never committed. */
export async function guardOverlaps(
  session: Session,
  survey: Survey,
  { force, dryRun }: { force: boolean; dryRun: boolean },
): Promise<void> {
  const overlaps: ReturnType<Catalog["overlaps"]> = survey.catalog.overlaps();
  if (overlaps.length > 0 && !force) {
    const message =
      `${count(overlaps.length, "overlap is", "overlaps are")} open: ${someOf(overlaps.map(({ cassette }) => cassette))}. ` +
      "Nothing was changed. Pick a version with: blockbuster resolve, or keep the winners with --force.";
    throw new BlockbusterError("OVERLAP_OPEN", message);
  }
  if (dryRun) return;
  const hidden = overlaps
    .flatMap((overlap) => overlap.hidden)
    .flatMap(({ archive, entry }) => (entry ? [{ archive, entry }] : []));
  const shelver = new Shelver(session, survey);
  for (const source of await session.archives.sourcesOf(hidden)) shelver.keepCopy(source, "replaced");
  shelver.report();
}

/** Every hook reads the master's listing, so the changes of earlier compactions are forgotten beyond this many. */
const MOST_CHANGES = 2000;

function changesToRemember(catalog: Catalog): Change[] {
  const changes = catalog.lastChanges();
  return changes.filter(({ isRecent }) => isRecent || changes.length <= MOST_CHANGES).map(({ change }) => change);
}

/** Folds the deltas into the master. It is made from the archives, so unpacked edits stay unpacked. */
export async function compact(session: Session, options: { force: boolean; dryRun: boolean }): Promise<CompactResult> {
  const { config } = session;
  if (!config.enableDeltas && deltasOnDisk(config).length > 0) {
    const message =
      'The deltas are not read while "enableDeltas" is off. To fold them in, run: blockbuster compact --enable-deltas';
    throw new BlockbusterError("USAGE", message);
  }
  const survey = await surveyForChange(session, options.dryRun);
  const { deltas, cassettes } = survey.catalog;
  const result = {
    master: config.masterPath,
    folded: deltas.map(({ name }) => session.pathOf(name)),
    cassettes: cassettes.size,
  };
  const plan = {
    ...planMaster(session, survey, []),
    changes: changesToRemember(survey.catalog),
    folded: foldedInto([survey.catalog.master], deltas),
  };
  await guardOverlaps(session, survey, options);
  if (options.dryRun) return { ...result, staged: [] };
  if (deltas.length > 0) {
    await applyPack(session, survey, plan);
    recordSurvey(session, survey);
  }
  // Also with nothing to fold: a compaction that was killed before it staged is finished by running it again.
  const isCompacted = session.state.drafts.some(({ name }) => name === config.masterTarFile);
  const staged = isCompacted ? await stageIfPossible(session, survey) : [];
  return { ...result, staged: staged.map((name) => session.pathOf(name)) };
}
