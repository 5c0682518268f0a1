import type { Cassette, Catalog } from "../catalog/catalog.js";
import { holdsCassette } from "../config/folders.js";
import { BlockbusterError } from "../errors.js";
import { archivedContent, matchPath, noSuchCassette } from "../review/cassettes.js";
import { catalogOf } from "../review/catalogs.js";
import { isEquivalent } from "../review/equivalent.js";
import { apply } from "../sync/apply.js";
import { catchUp, requireMaster } from "../sync/catch-up.js";
import { refuseHold } from "../sync/hold.js";
import { diskVersion, type Observation, type PutStep, type Session, shelfLabel, trackedTest } from "../sync/model.js";
import { observe } from "../sync/observe.js";
import { planEdits } from "../sync/plan-rent.js";
import { diskContent } from "../sync/recordings.js";
import { compareBytes, displayPath, shellQuote } from "../system/paths.js";
import { someOf } from "../system/terminal.js";

interface RestoreRequest {
  /** Names, folders or globs. None means all. */
  paths: readonly string[];
  /** A revision to take the versions from, in place of the archives in the worktree. */
  source: string | undefined;
  /** Only those that differ from that version in nothing but volatile values. */
  volatile: boolean;
  dryRun: boolean;
}

export interface RestoreResult {
  restored: string[];
  /** Cassettes that the revision lacks. */
  removed: string[];
  /** Recordings that were in no commit, and made way. */
  shelved: string[];
}

async function catalogToRestore({ archives, config }: Session, revision: string): Promise<Catalog> {
  const catalog = await catalogOf(archives, revision);
  if (catalog.master) return catalog;
  // Taking it as empty would remove every cassette that was named.
  const message = `${revision} has no ${displayPath(config.masterPath)}. Nothing was changed. If its cassettes are loose files, use: git restore --source ${shellQuote(revision)}`;
  throw new BlockbusterError("NOT_FOUND", message, { file: config.masterPath });
}

/** The cassettes to restore. One that is in no archive is left alone, as `git restore` leaves an untracked file. */
function namesFor(seen: Observation, source: Catalog, { paths, source: revision }: RestoreRequest): string[] {
  const { config, catalog, disk } = seen;
  const known = [...new Set([...source.cassettes.keys(), ...catalog.cassettes.keys()])].filter((name) =>
    holdsCassette(config, name),
  );
  const named = paths.flatMap((argument) => {
    const found = matchPath(config, argument, known);
    if (found.length > 0) return found;
    const where = revision === undefined ? "in the archives" : `in ${revision} or in the archives`;
    if (matchPath(config, argument, [...disk.files.keys()]).length === 0)
      throw noSuchCassette(config, source, argument, where);
    const message = `${argument} is new, so there is no version ${where} to put back. To remove it: blockbuster rm ${shellQuote(argument)}`;
    throw new BlockbusterError("NOT_FOUND", message, { file: argument });
  });
  return [...new Set(paths.length > 0 ? named : known)].sort(compareBytes);
}

/** Gives cassettes their archived versions, or as unpacked edits those of a revision. No archive changes. */
export async function restore(session: Session, request: RestoreRequest): Promise<RestoreResult> {
  const { archives, config, reporter } = session;
  refuseHold(session);
  // Check the revision and the paths before changing anything.
  const earlier = request.source === undefined ? undefined : await catalogToRestore(session, request.source);
  const first = requireMaster(await observe(session));
  const names = namesFor(first, earlier ?? first.catalog, request);
  const seen = request.dryRun ? first : (await catchUp(session, { edits: "pack" })).seen;

  const wanted = new Map<string, Cassette | undefined>();
  const isTracked = trackedTest(seen);
  for (const name of names.filter((it) => !isTracked(it))) {
    const source = (earlier ?? seen.catalog).cassettes.get(name);
    const isWanted =
      !request.volatile ||
      (source?.entry.hash !== diskVersion(seen, name) &&
        (await isEquivalent(source && archivedContent(archives, source), diskContent(seen, name), config)));
    if (isWanted) wanted.set(name, source);
  }
  const tracked = request.volatile ? [] : names.filter(isTracked);
  if (tracked.length > 0) reporter.warn(`Git tracks ${someOf(tracked)}. For that, use: git restore`);

  const plan = planEdits(seen, wanted, "replaced");
  const steps = plan.steps.flatMap((step): PutStep[] => {
    if (step.kind !== "put") return [];
    // Shelve a recording that is only in a draft: the next drop-off replaces that draft, and would lose it.
    const isUncommitted = seen.state.uncommitted.get(step.name) === diskVersion(seen, step.name);
    return [
      isUncommitted && seen.disk.files.has(step.name)
        ? { ...step, shelve: shelfLabel(seen, step.name, "replaced") }
        : step,
    ];
  });
  if (!request.dryRun) await apply(session, seen, { ...plan, steps });
  const namesOf = (test: (step: PutStep) => unknown): string[] => steps.filter(test).map(({ name }) => name);
  return {
    restored: namesOf(({ source }) => source),
    removed: namesOf(({ source }) => !source),
    shelved: namesOf(({ shelve }) => shelve),
  };
}
