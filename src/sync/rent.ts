import { readIndex } from "../git/index-file.js";
import { unlessGitFails } from "../git/run.js";
import { lstat } from "../system/files.js";
import { parentsOf } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import { clearJournal, writeJournal } from "../workdir/journal.js";
import { directoryIdentity } from "../workdir/scan.js";
import type { ShelfItem } from "../workdir/shelf.js";
import { isSettled } from "../workdir/signature.js";
import { setRented } from "../workdir/state.js";
import { type Comparison, planRent, type RentPolicy, type RentStep } from "./plan.js";
import type { RentResult } from "./results.js";
import type { Session } from "./session.js";
import { Shelver } from "./shelving.js";
import { comparisons, recordSurvey, type Survey } from "./survey.js";

export interface RentRequest extends Partial<Pick<RentPolicy, "keepEdits" | "wipe" | "keepsConflict">> {
  /** Leave all other cassettes as they are. This also overrides local mode. */
  only?: ReadonlySet<string>;
  dryRun?: boolean;
}

/** Whether git tracks a file at, above or below a cassette's name. Such files are git's to change, never ours. */
export function trackedTest(session: Session): (name: string) => boolean {
  const { repository, archives } = session;
  if (!repository) return () => false;
  const directory = archives.paths.cassettes;
  const entries = unlessGitFails(() => readIndex(repository).under(directory), []);
  if (entries.length === 0) return () => false;
  const files = new Set(entries.map((entry) => entry.path.slice(directory.length + 1)));
  const folders = new Set([...files].flatMap(parentsOf));
  return (name) => folders.has(name) || ["", ...parentsOf(name), name].some((part) => files.has(part));
}

export function stepsFor(session: Session, survey: Survey, request: RentRequest): RentStep[] {
  const { keepEdits = false, wipe = false, keepsConflict = (): boolean => false, only } = request;
  if (survey.master === "deleted" || (session.config.localMode && !only)) return [];
  const rows = comparisons(session, survey).filter(({ name }: Comparison) => !only || only.has(name));
  const { uncommitted } = session.state;
  const steps = planRent(rows, { keepEdits, wipe: wipe && survey.master === "present", keepsConflict, uncommitted });
  if (steps.length === 0) return steps;

  const isTracked = trackedTest(session);
  const stale = steps.filter(({ name, archived }) => archived !== null && isTracked(name)).map(({ name }) => name);
  if (stale.length > 0) {
    session.reporter.warn(
      `Git tracks ${someOf(stale)}, so the archived version was not rented. Untrack with: blockbuster migrate`,
    );
  }
  for (const { name, archived } of steps)
    if (archived === null && isTracked(name)) setRented(session.state, name, null);
  return steps.filter(({ name }) => !isTracked(name));
}

/** Every cassette is finished in a temporary file before the first is changed, so a bad archive changes none. */
async function extract(
  session: Session,
  { catalog }: Survey,
  steps: readonly RentStep[],
): Promise<Map<string, string>> {
  const { spool, archives, reporter } = session;
  const files = new Map<string, string>();
  const wanted = steps.flatMap(({ name }) => catalog.cassettes.get(name) ?? []);
  const unspooled = wanted.filter(({ entry }) => {
    const file = spool.take(entry.hash);
    return !(file && files.set(entry.name, file));
  });
  const onProgress = reporter.progress("Renting");
  for (const [index, source] of (await archives.sourcesOf(unspooled)).entries()) {
    spool.add(source.hash, source.chunks());
    files.set(source.name, spool.take(source.hash) ?? "");
    onProgress((index + 1) / unspooled.length);
  }
  return files;
}

async function applySteps(
  session: Session,
  survey: Survey,
  steps: readonly RentStep[],
  shelver: Shelver,
): Promise<void> {
  const { config, state, store, reporter } = session;
  const { directory } = shelver;
  for (const { name, archived } of steps) if (archived !== null) directory.checkWritable(name);
  const files = await extract(session, survey, steps);

  writeJournal(store, { kind: "rent", versions: steps.map(({ name, archived }) => [name, archived]) });
  session.isDirty = true;
  // Removals go first: they may free a name, as when a file becomes a folder.
  for (const { name, shelve, archived } of steps) {
    if (shelve) shelver.setAside(name, shelve);
    if (archived === null) directory.remove(name);
  }
  for (const { name, archived } of steps) {
    const file = files.get(name);
    if (archived === null || file === undefined || directory.place(name, archived, file)) continue;
    reporter.warn(
      `${name} was not rented: this file system takes it for another cassette. Rename one with: blockbuster mv`,
    );
    setRented(state, name, null);
  }

  const now = session.lock.fileClock();
  for (const name of files.keys()) {
    const file = survey.disk.files.get(name);
    if (file)
      state.files.set(name, {
        hash: file.hash,
        signature: isSettled(file.signature, now) ? file.signature : undefined,
      });
  }
  state.directory = directoryIdentity(config.cassettePath, store.directory);
}

/** A recording comes back where it was made, but never over another edit or over a version that it did not know. */
function dueItems(session: Session, { catalog, disk }: Survey): ShelfItem[] {
  const seen = new Set<string>();
  const isFree = (name: string): boolean => {
    const at = (part: string): ReturnType<typeof lstat> => lstat(`${session.config.cassettePath}/${part}`);
    return (
      parentsOf(name).every((folder) => at(folder)?.isDirectory() !== false) && disk.files.has(name) === !!at(name)
    );
  };
  return session.shelf.list().filter(({ cassette, returnsOn, base }) => {
    if (!returnsOn.includes(session.trail.branch) || catalog.version(cassette) !== base) return false;
    if ((disk.files.get(cassette)?.hash ?? null) !== base || !isFree(cassette) || seen.has(cassette)) return false;
    return !!seen.add(cassette);
  });
}

/** Brings the cassette directory, `survey.disk` and the state into line with the archives. */
export async function applyRent(session: Session, survey: Survey, request: RentRequest): Promise<RentResult> {
  const { config, state } = session;
  const steps = stepsFor(session, survey, request);
  const names = (test: (step: RentStep) => boolean): string[] => steps.filter(test).map(({ name }) => name);
  const result: RentResult = {
    rented: survey.master === "present",
    written: names(({ archived }) => archived !== null),
    removed: names(({ archived, shelve }) => archived === null && !shelve),
    shelved: names(({ shelve }) => shelve !== undefined),
    returned: [],
  };
  if (request.dryRun || survey.master === "deleted" || survey.master === "elsewhere") return result;

  // The gem's way to delete a cassette: remove the file, then rent in local mode and drop off.
  if (config.localMode && state.isNew && !request.keepEdits && survey.disk.files.size > 0) {
    for (const [name, { entry }] of survey.catalog.cassettes)
      if (!survey.disk.files.has(name)) setRented(state, name, entry.hash);
    session.isDirty = true;
  }

  const shelver = new Shelver(session, survey, { returns: request.keepEdits === true });
  try {
    if (steps.length > 0) await applySteps(session, survey, steps, shelver);
    recordSurvey(session, survey);
    if (steps.length > 0) clearJournal(session.store);
    if (request.keepEdits && !request.only && !config.localMode && survey.master === "present") {
      const due = dueItems(session, survey);
      const isTracked = due.length > 0 ? trackedTest(session) : undefined;
      for (const item of due) if (!isTracked?.(item.cassette)) result.returned.push(shelver.bringBack(item));
    }
  } finally {
    shelver.report();
  }
  return { ...result, shelved: shelver.shelved };
}
