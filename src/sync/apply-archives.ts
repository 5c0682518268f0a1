import fs from "node:fs";
import path from "node:path";
import { portabilityProblems } from "../archive/names.js";
import type { Catalog, NamedArchive } from "../catalog/catalog.js";
import { stampOf } from "../catalog/delta-names.js";
import { catalogFrom } from "../catalog/load.js";
import type { Config } from "../config/index.js";
import { listDirectory, lstat, moveFile, removeFile, syncDirectory } from "../system/files.js";
import { blobId } from "../system/hash.js";
import { count } from "../system/terminal.js";
import { dropIdleSnapshots } from "../workdir/idle.js";
import { clearJournal, type PackIntent, readJournal, writeJournal } from "../workdir/journal.js";
import { signatureOf } from "../workdir/signature.js";
import { isSameState, readState, type State, withUncommitted, writeState } from "../workdir/state.js";
import { archiveFile, type Observation, type PackStep, type Session, type TakeBackStep } from "./model.js";

const MOST_REPLACED = 8;

export function saveState({ store, repository }: Session, state: State, stored: State): void {
  if (isSameState(state, stored)) return;
  if (repository) dropIdleSnapshots(repository);
  writeState(store, state);
}

/** Git has no empty folders, and a fresh clone would not have this one. */
export function removeEmptyDeltaDirectory({ deltaPath }: Config): void {
  if (lstat(deltaPath) && listDirectory(deltaPath).length === 0) fs.rmdirSync(deltaPath);
}

function isOnDisk(session: Session, name: string, id: string | undefined): boolean {
  return lstat(archiveFile(session, name))?.isFile() === true && blobId(archiveFile(session, name)) === id;
}

function place(session: Session, file: string, name: string): void {
  const target = archiveFile(session, name);
  fs.mkdirSync(path.dirname(target), { recursive: true });
  moveFile(file, target);
  syncDirectory(path.dirname(target));
}

/** Removes what the new archive supersedes, and gives the state after the pack. Doing it twice is harmless. */
function finishPack(
  session: Session,
  state: State,
  { draft, committed = [], superseded, versions }: PackIntent,
): State {
  const { config } = session;
  for (const [name, id] of superseded) if (isOnDisk(session, name, id)) removeFile(archiveFile(session, name));
  if (superseded.length > 0) removeEmptyDeltaDirectory(config);
  const { name, branch, isSelection } = draft;
  const stamp = stampOf(name ?? "") || state.stamp;
  if (!session.repository) return state;
  // If this pack replaces a draft that had replaced a committed delta, the new draft now stands in for that delta.
  const gone = new Set(superseded.map(([other]) => other));
  const inherited = state.replaced.filter((it) => gone.has(it.draft)).map((it) => it.committed);
  const isDelta = name !== config.masterTarFile;
  const own = isDelta ? [...inherited, ...committed].filter((it) => it !== name) : [];
  const others = state.replaced.filter((it) => !gone.has(it.draft) && !gone.has(it.committed));
  const replaced = [...others, ...own.map((it) => ({ draft: name ?? "", committed: it, branch }))];
  return {
    ...withUncommitted(state, versions),
    replaced: replaced.filter((it) => it.draft !== "").slice(-MOST_REPLACED),
    selection: isSelection ? name : undefined,
    stamp,
  };
}

/** Finishes a pack that was killed after it had put something in place, and forgets any other. */
export function finishInterruptedPack(session: Session): void {
  const intent = readJournal(session.store);
  if (intent?.kind !== "pack") return;
  const { draft, moves = [] } = intent;
  const waiting = moves.filter(([file]) => lstat(file));
  if (waiting.length < moves.length) for (const [file, name] of waiting) place(session, file, name);
  if (draft.name === undefined || isOnDisk(session, draft.name, draft.id)) {
    const stored = readState(session.store);
    saveState(session, finishPack(session, stored, intent), stored);
  }
  clearJournal(session.store);
}

function warnAboutNames({ reporter }: Session, before: Catalog, after: Catalog): void {
  const added = new Set([...after.cassettes.keys()].filter((name) => !before.master || !before.cassettes.has(name)));
  const problems = added.size > 0 ? portabilityProblems(after.cassettes.keys(), added) : [];
  for (const { cassette, problem } of problems.slice(0, 3))
    reporter.warn(`${cassette}: ${problem}. Rename it with: blockbuster mv`);
  if (problems.length > 3)
    reporter.warn(`${count(problems.length - 3, "more such name")}. List them with: blockbuster verify`);
}

/** Puts finished, synced archives in place, and only then removes those that they supersede. */
export async function applyPack(
  session: Session,
  seen: Observation,
  step: PackStep,
  gate?: (coming: Catalog, before: Observation) => Promise<void>,
): Promise<Observation> {
  const { archives, config } = session;
  const { catalog } = seen;
  const { name, changes, folded, foldedDigests } = step;
  let written: NamedArchive[] = [];
  if (name !== undefined) {
    const { writeArchives } = await import("../catalog/write.js");
    const sources = [...(await archives.sourcesOf(step.kept)), ...step.edits.flatMap(({ source }) => source ?? [])];
    written = await writeArchives(archives, {
      name,
      sources,
      changes,
      folded,
      foldedDigests,
      previous: catalog,
      superseded: step.superseded,
    });
  }
  const names = new Set(written.map((archive) => archive.name));
  const superseded = step.superseded.filter((archive) => !names.has(archive.name));
  const untouched = catalog.archives.filter((archive) => !names.has(archive.name) && !superseded.includes(archive));
  await gate?.(catalogFrom(config, [...untouched, ...written]), seen);

  const intent: PackIntent = {
    kind: "pack",
    draft: { name, id: written.at(-1)?.id, branch: seen.branch, isSelection: step.isSelection },
    committed: step.committed,
    moves: written.map((archive) => [archive.file(), archive.name]),
    superseded: superseded.map((archive) => [archive.name, archive.id]),
    versions: step.edits.map((edit) => [edit.name, edit.source?.hash ?? null]),
  };
  writeJournal(session.store, intent);
  for (const archive of written) place(session, archive.file(), archive.name);
  const state = finishPack(session, seen.state, intent);

  const signatures = new Map([...seen.signatures].filter(([other]) => !superseded.some((it) => it.name === other)));
  for (const other of names) signatures.set(other, signatureOf(fs.statSync(archiveFile(session, other))));
  const placed = written.map((archive) => ({ ...archive, file: () => archiveFile(session, archive.name) }));
  const after = catalogFrom(config, [...untouched, ...placed]);
  warnAboutNames(session, catalog, after);
  const hidden = new Set([...seen.hidden].filter((other) => !names.has(other)));
  return { ...seen, state, catalog: after, signatures, hidden, master: "present" };
}

/**
 * `seen` has the state for afterwards. That is saved first, and a draft's file goes last, so a crash only delays the
 * work.
 */
export async function applyTakeBack(
  session: Session,
  seen: Observation,
  { drop, restore }: TakeBackStep,
): Promise<Observation> {
  const { archives, config } = session;
  const { repository, paths } = archives;
  saveState(session, seen.state, seen.stored);
  const restored = restore.map(({ name }) => name);
  const staged = [
    ...drop.filter((name) => seen.index?.has(name)),
    ...restored.filter((name) => !seen.index?.has(name)),
  ];
  if (staged.length > 0) {
    const { resetFiles } = await import("../git/staging.js");
    await resetFiles(repository, new Map(staged.map((name) => [paths.of(name), archives.inTree("HEAD").get(name)])));
  }
  const signatures = new Map(seen.signatures);
  for (const { name, file } of restore) {
    const copy = archives.temporaryFile();
    fs.copyFileSync(file(), copy);
    place(session, copy, name);
    signatures.set(name, signatureOf(fs.statSync(archiveFile(session, name))));
  }
  for (const name of drop.filter((it) => !restored.includes(it))) {
    removeFile(archiveFile(session, name));
    signatures.delete(name);
  }
  removeEmptyDeltaDirectory(config);
  dropIdleSnapshots(repository);
  return { ...seen, stored: seen.state, signatures, index: archives.inIndex() };
}
