import fs from "node:fs";
import path from "node:path";
import { agesOf, isOlder } from "../review/age.js";
import { archivedContent } from "../review/cassettes.js";
import { type ChangedCassette, type Content, diffCassettes, type Renderer, render } from "../review/diff/index.js";
import { isEquivalent } from "../review/equivalent.js";
import { apply } from "../sync/apply.js";
import { catchUp, requireMaster } from "../sync/catch-up.js";
import {
  type Before,
  beginHold,
  changedSince,
  keepCassettes,
  putBack,
  refuseHold,
  requireOwnHold,
} from "../sync/hold.js";
import { diskVersion, type Observation, type Session, type Step } from "../sync/model.js";
import { observe } from "../sync/observe.js";
import { trackedTest } from "../sync/plan-rent.js";
import { currentContent, diskContent } from "../sync/recordings.js";
import { shelfAdvice } from "../sync/summaries.js";
import { compareBytes } from "../system/paths.js";
import { someOf } from "../system/terminal.js";

export interface RerecordResult {
  /** The cassettes that were taken away. */
  selected: string[];
  /** The new recordings that stay, as unpacked edits. */
  changed: string[];
  added: string[];
  /** Those that are as they were: recorded with the same bytes, or with other volatile values, or not at all. */
  identical: string[];
  volatile: string[];
  notRecorded: string[];
}

/** The cassettes to record again, among those that were named. It changes nothing. */
export async function selectForRerecord(
  session: Session,
  named: ReadonlySet<string> | undefined,
  olderThan: number | undefined,
): Promise<string[]> {
  refuseHold(session);
  const seen = requireMaster(await observe(session));
  const isTracked = trackedTest(seen);
  const contents = new Map<string, Content>();
  for (const name of named ?? new Set([...seen.catalog.cassettes.keys(), ...seen.disk.files.keys()])) {
    const content = currentContent(session, seen, name);
    if (content && !isTracked(name) && seen.state.uncommitted.get(name) !== null) contents.set(name, content);
  }
  const names = [...contents.keys()].sort(compareBytes);
  if (olderThan === undefined) return names;
  const ages = await agesOf(session.archives, contents);
  return names.filter((name) => isOlder(ages.get(name), olderThan));
}

/** Takes the cassettes away. From here on, the next session undoes everything if this process dies. */
export async function beginRerecord(session: Session, selected: readonly string[]): Promise<Before> {
  refuseHold(session);
  const seen = requireMaster((await catchUp(session, { edits: "keep" })).seen);
  const before = keepCassettes(session, seen);
  beginHold(session, "rerecord", before);
  const names = selected.filter((name) => before.has(name));
  try {
    const steps = names.map((name): Step => ({ kind: "put", name, source: undefined }));
    await apply(session, seen, { steps, state: seen.state });
    // Not every recorder makes the folder that it writes to.
    for (const folder of new Set(names.map((name) => path.dirname(name))))
      fs.mkdirSync(path.join(session.config.cassettePath, folder), { recursive: true });
  } catch (error) {
    await abandonRerecord(session, before);
    throw error;
  }
  return before;
}

/** Makes every cassette as it was, and shelves what was recorded. */
export async function abandonRerecord(session: Session, before: Before): Promise<void> {
  requireOwnHold(session);
  const seen = await observe(session);
  await putBack(session, seen, before, changedSince(seen, before));
}

/** What each cassette was before the tests: its copy on the shelf, or else what the archives have. */
function earlierContents({ shelf, archives }: Session, seen: Observation, before: Before): Map<string, Content> {
  const items = new Map(shelf.list().map((item) => [item.id, item]));
  const contents = new Map<string, Content>();
  for (const [name, archived] of seen.catalog.cassettes) contents.set(name, archivedContent(archives, archived));
  for (const [name, { hash, copy }] of before) {
    const item = items.get(copy?.id ?? "");
    if (item) contents.set(name, { hash, size: item.size, read: () => fs.readFileSync(item.file) });
  }
  return contents;
}

export interface FinishRequest {
  selected: readonly string[];
  keepAll: boolean;
  /** Describes the recordings that stay. */
  renderer: Renderer | undefined;
}

/** Keeps the recordings that really changed, and puts the other cassettes back. */
export async function finishRerecord(
  session: Session,
  before: Before,
  { selected, keepAll, renderer }: FinishRequest,
): Promise<{ result: RerecordResult; summary: string }> {
  const { config, reporter } = session;
  requireOwnHold(session);
  const seen = await observe(session);
  const earlier = earlierContents(session, seen, before);
  const touched = changedSince(seen, before).sort(compareBytes);
  const kept: ChangedCassette[] = [];
  const volatile: string[] = [];
  const onProgress = reporter.progress("Comparing");
  for (const [at, name] of touched.entries()) {
    const cassette = { name, before: earlier.get(name), after: diskContent(seen, name) };
    if (!keepAll && before.has(name) && (await isEquivalent(cassette.before, cassette.after, config)))
      volatile.push(name);
    else if (cassette.after) kept.push(cassette);
    onProgress((at + 1) / touched.length);
  }
  let summary = "";
  const diffs = diffCassettes(kept, { volatile: config.volatile, allow: config.allowedSecrets });
  if (renderer) for await (const piece of render(diffs, renderer)) summary += piece;

  const notRecorded = [...new Set([...selected, ...touched])].filter((name) => !seen.disk.files.has(name));
  await putBack(session, seen, before, [...notRecorded, ...volatile]);
  const names = kept.map(({ name }) => name);
  const displaced = names.filter((name) => before.get(name)?.copy);
  if (displaced.length > 0)
    reporter.warn(`Shelved the earlier recording of ${someOf(displaced)} (in no commit). ${shelfAdvice(displaced)}`);
  const result = {
    selected: [...selected],
    changed: names.filter((name) => earlier.has(name)),
    added: names.filter((name) => !earlier.has(name)),
    identical: selected.filter((name) => diskVersion(seen, name) === before.get(name)?.hash),
    volatile,
    notRecorded: notRecorded.sort(compareBytes),
  };
  return { result, summary };
}
