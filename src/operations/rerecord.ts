import fs from "node:fs";
import path from "node:path";
import { agesOf, isOlder } from "../review/age.js";
import { archivedContent, diffOptionsOf } from "../review/cassettes.js";
import { diffCassettes } from "../review/diff/cassettes.js";
import type { ChangedCassette, Content } from "../review/diff/model.js";
import { isEquivalent, whyNotEquivalent } from "../review/equivalent.js";
import { findRefusal } from "../review/refused.js";
import type { Renderer } from "../review/render/renderers.js";
import { isUnpacked, LooseCassette, looseAt, willRead } from "../review/source.js";
import { apply } from "../sync/apply.js";
import { catchUp, requireMaster } from "../sync/catch-up.js";
import { beginHold, changedSince, keepCassettes, putBack, refuseHold, requireOwnHold } from "../sync/hold.js";
import { changedLoose, copyOf, looseFiles, putBackLoose, takeAwayLoose } from "../sync/hold-loose.js";
import { type Session, type Step, trackedTest } from "../sync/model.js";
import { observe } from "../sync/observe.js";
import { currentContent, diskContent } from "../sync/recordings.js";
import { shelfAdvice } from "../sync/summaries.js";
import { lstat } from "../system/files.js";
import { compareBytes } from "../system/paths.js";
import { someOf } from "../system/terminal.js";

export interface RerecordResult {
  /** The cassettes that were taken away. */
  selected: string[];
  /** The new recordings that stay, as unpacked edits. */
  changed: string[];
  added: string[];
  /** Unchanged in the end: recorded with the same bytes, or with only volatile differences, or not recorded at all. */
  identical: string[];
  volatile: string[];
  notRecorded: string[];
  /** Put back because the server refused the new request. `status` is the refusal, and `was` the old status. */
  refused: { cassette: string; status: number; was: number }[];
  /** The changed cassettes whose diff shows only volatile values, each with the reason why it was kept anyway. */
  keptBecause: { cassette: string; reason: string }[];
}

/** A cassette that the tests changed, made or left missing. */
interface Touched extends ChangedCassette {
  /** What was on disk before the tests: an edit that git and the archives lack, their version, or nothing. */
  was: "edit" | "stored" | undefined;
  /** Git or the archives hold what is on disk now: a switch of branch put it there. */
  isStored: boolean;
}

/** The cassettes of one project, packed or loose, from the moment that they are taken away. */
interface Rerecording {
  touched(session: Session): Promise<Touched[]>;
  /** Restores these cassettes, shelves what the tests wrote in their place, and ends the hold. */
  putBack(session: Session, names: readonly string[]): Promise<unknown> | unknown;
}

async function candidates(session: Session, named: ReadonlySet<string> | undefined): Promise<Map<string, Content>> {
  if (isUnpacked(session.archives))
    return new Map([...looseFiles(session)].filter(([name]) => named?.has(name) ?? true));
  const seen = requireMaster(await observe(session));
  const isTracked = trackedTest(seen);
  const contents = new Map<string, Content>();
  for (const name of named ?? new Set([...seen.catalog.cassettes.keys(), ...seen.disk.files.keys()])) {
    const content = currentContent(session, seen, name);
    if (content && !isTracked(name) && seen.state.uncommitted.get(name) !== null) contents.set(name, content);
  }
  return contents;
}

/** The cassettes to record again, among those that were named. It changes nothing. */
export async function selectForRerecord(
  session: Session,
  named: ReadonlySet<string> | undefined,
  olderThan: number | undefined,
): Promise<string[]> {
  refuseHold(session);
  const contents = await candidates(session, named);
  const names = [...contents.keys()].sort(compareBytes);
  if (olderThan === undefined) return names;
  const ages = await agesOf(session.archives, contents);
  return names.filter((name) => isOlder(ages.get(name), olderThan));
}

function beginLoose(first: Session, selected: readonly string[]): Rerecording {
  const before = takeAwayLoose(first, selected);
  return {
    async touched(session) {
      const [files, staged] = [looseFiles(session), looseAt(session.archives, "")];
      const names = changedLoose(files, before).sort(compareBytes);
      willRead(names.map((name) => staged.get(name)));
      return names.map((name) => {
        const [held, after] = [before.get(name), files.get(name)];
        const earlier = held?.isEdit ? new LooseCassette(name, copyOf(session, held), undefined) : staged.get(name);
        const was = held && (held.isEdit ? "edit" : "stored");
        return { name, before: earlier, after, was, isStored: after?.oid !== undefined };
      });
    },
    putBack: (session, names) => putBackLoose(session, before, names),
  };
}

async function beginPacked(first: Session, selected: readonly string[]): Promise<Rerecording> {
  const start = requireMaster((await catchUp(first, { edits: "keep" })).seen);
  const before = keepCassettes(first, start);
  beginHold(first, "rerecord", before);
  const rerecording: Rerecording = {
    async touched(session) {
      const seen = await observe(session);
      const shelved = new Map(session.shelf.list().map((item) => [item.id, item]));
      return changedSince(seen, before)
        .sort(compareBytes)
        .map((name) => {
          const [held, archived, after] = [before.get(name), seen.catalog.cassettes.get(name), diskContent(seen, name)];
          const item = shelved.get(held?.copy?.id ?? "");
          const earlier = item
            ? new LooseCassette(name, item.file, undefined)
            : archived && archivedContent(session.archives, archived);
          const was = held && (held.copy ? "edit" : "stored");
          return { name, before: earlier, after, was, isStored: after?.hash === archived?.entry.hash };
        });
    },
    async putBack(session, names) {
      const seen = await observe(session);
      // A cassette that the user had deleted before the run goes back to its archived version.
      const deleted = names.flatMap((name) => {
        const hash = seen.catalog.version(name);
        return hash && !before.has(name) ? [[name, { hash }] as const] : [];
      });
      await putBack(session, seen, new Map([...before, ...deleted]), names);
    },
  };
  const names = selected.filter((name) => before.has(name));
  try {
    const steps = names.map((name): Step => ({ kind: "put", name, source: undefined }));
    await apply(first, start, { steps, state: start.state });
    // Not every recorder makes the folder that it writes to.
    for (const folder of new Set(names.map((name) => path.dirname(name))))
      fs.mkdirSync(path.join(first.config.cassettePath, folder), { recursive: true });
  } catch (error) {
    await abandonRerecord(first, rerecording);
    throw error;
  }
  return rerecording;
}

/** Takes the cassettes away. From here on, the next session undoes everything if this process dies. */
export async function beginRerecord(session: Session, selected: readonly string[]): Promise<Rerecording> {
  refuseHold(session);
  return (isUnpacked(session.archives) ? beginLoose : beginPacked)(session, selected);
}

/** Makes every cassette as it was, and shelves what was recorded. `showDrift` is first given what really changed. */
export async function abandonRerecord(
  session: Session,
  rerecording: Rerecording,
  showDrift?: (changed: readonly ChangedCassette[]) => Promise<void>,
): Promise<void> {
  requireOwnHold(session);
  const touched = await rerecording.touched(session);
  try {
    const drifted: Touched[] = [];
    for (const cassette of touched) {
      const isSame = cassette.was && (await isEquivalent(cassette.before, cassette.after, session.config));
      if (!isSame && cassette.after && !cassette.isStored) drifted.push(cassette);
    }
    await showDrift?.(drifted);
  } finally {
    await rerecording.putBack(
      session,
      touched.map(({ name }) => name),
    );
  }
}

interface FinishRequest {
  selected: readonly string[];
  keepAll: boolean;
  /** Describes the recordings that stay. */
  renderer: Renderer;
}

/** Keeps the recordings that really changed, and puts the other cassettes back. */
export async function finishRerecord(
  session: Session,
  rerecording: Rerecording,
  { selected, keepAll, renderer }: FinishRequest,
): Promise<{ result: RerecordResult; summary: string }> {
  const { config, reporter } = session;
  requireOwnHold(session);
  const touched = await rerecording.touched(session);
  const volatile: Touched[] = [];
  const refused: RerecordResult["refused"] = [];
  const ofRefused = new Set<string>();
  const reasons = new Map<string, string>();
  const onProgress = reporter.progress("Comparing");
  for (const [at, cassette] of touched.entries()) {
    const { name, before, after, was } = cassette;
    onProgress((at + 1) / touched.length);
    if (!before || !after) continue;
    const reason = keepAll || !was ? "" : await whyNotEquivalent(before, after, config);
    if (reason === undefined) volatile.push(cassette);
    else if (reason) reasons.set(name, reason);
    const refusal = reason === undefined ? undefined : await findRefusal(name, before, after);
    if (!refusal) continue;
    refused.push({ cassette: name, status: refusal.status, was: refusal.was });
    for (const file of [name, ...refusal.bodyFiles]) ofRefused.add(file);
  }
  const going = new Set([...volatile, ...touched.filter(({ name, after }) => !after || ofRefused.has(name))]);
  const kept = touched.filter((cassette) => !going.has(cassette));

  let summary = "";
  const keptBecause: RerecordResult["keptBecause"] = [];
  for await (const diff of diffCassettes(kept, diffOptionsOf(config))) {
    summary += renderer.add(diff);
    const reason = reasons.get(diff.name);
    if (reason && (diff.kind === "volatile" || diff.kind === "formatting"))
      keptBecause.push({ cassette: diff.name, reason });
  }
  summary += renderer.end();

  const namesOf = (some: Iterable<Touched>): string[] => Array.from(some, ({ name }) => name);
  await rerecording.putBack(session, namesOf(going));
  const displaced = namesOf(kept.filter(({ was }) => was === "edit"));
  if (displaced.length > 0)
    reporter.warn(`Shelved the earlier recording of ${someOf(displaced)} (in no commit). ${shelfAdvice(displaced)}`);
  const isTouched = new Set(namesOf(touched));
  const untouched = selected.filter((name) => !isTouched.has(name));
  const isThere = (name: string): boolean => lstat(path.join(config.cassettePath, name)) !== undefined;
  const missing = [...namesOf(touched.filter(({ after }) => !after)), ...untouched.filter((name) => !isThere(name))];
  const result = {
    selected: [...selected],
    changed: namesOf(kept.filter(({ before }) => before)),
    added: namesOf(kept.filter(({ before }) => !before)),
    identical: untouched.filter(isThere),
    volatile: namesOf(volatile),
    notRecorded: missing.sort(compareBytes),
    refused,
    keptBecause,
  };
  return { result, summary };
}
