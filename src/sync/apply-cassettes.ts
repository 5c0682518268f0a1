import fs from "node:fs";
import type { Cassette } from "../catalog/catalog.js";
import { moveFile, syncFile } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { CassetteDirectory } from "../workdir/directory.js";
import { writeJournal } from "../workdir/journal.js";
import { folderIdentities } from "../workdir/scan.js";
import type { ShelfLabel } from "../workdir/shelf.js";
import { signatureOf } from "../workdir/signature.js";
import { rentedVersion, withRented } from "../workdir/state.js";
import { saveState } from "./apply-archives.js";
import { type Observation, type Plan, type Session, shelfLabel } from "./model.js";
import { shelvedMessages } from "./summaries.js";

/** Every cassette is finished in a temporary file before the first is changed, so a bad archive changes none. */
async function extract({ spool, archives, reporter }: Session, wanted: readonly Cassette[]): Promise<string[]> {
  const files = wanted.map(({ entry }) => spool.take(entry.hash));
  const sources = await archives.sourcesOf(wanted.filter((_, at) => files[at] === undefined));
  const onProgress = reporter.progress("Renting");
  let done = 0;
  return files.map((file) => {
    const source = file === undefined && sources[done++];
    if (!source) return file ?? "";
    spool.add(source.hash, source.chunks());
    onProgress(done / sources.length);
    return spool.take(source.hash) ?? "";
  });
}

function tellOfShelved({ reporter }: Session, labels: readonly ShelfLabel[]): void {
  for (const { text, isRoutine } of shelvedMessages(labels)) reporter[isRoutine ? "note" : "warn"](text);
}

/** Saves recordings out of the archives that later steps remove. */
export async function applyCopies(session: Session, plan: Plan): Promise<void> {
  const copies = plan.steps.filter((step) => step.kind === "copy");
  if (copies.length === 0) return;
  const files = await extract(
    session,
    copies.map(({ source }) => source),
  );
  for (const [at, { shelve }] of copies.entries()) session.shelf.take(files[at] ?? "", shelve);
  tellOfShelved(
    session,
    copies.map(({ shelve }) => shelve),
  );
}

/** The steps that change the cassette folders and the shelf. */
export async function applyCassetteSteps(session: Session, seen: Observation, plan: Plan): Promise<Observation> {
  const { config, shelf, store, reporter } = session;
  const puts = plan.steps.filter((step) => step.kind === "put");
  const returns = plan.steps.filter((step) => step.kind === "unshelve");
  const drops = plan.steps.filter((step) => step.kind === "drop");
  if (puts.length + drops.length + returns.length === 0) return { ...seen, state: plan.state };

  const disk = { ...seen.disk, files: new Map(seen.disk.files) };
  const labels = new Map([...puts, ...returns].flatMap(({ shelve }) => (shelve ? [[shelve.cassette, shelve]] : [])));
  const shelved: ShelfLabel[] = [];
  const take = (file: string, label: ShelfLabel): void => {
    shelf.take(file, label);
    shelved.push(label);
  };
  // A file that turns out to be in the way, as where a folder is to be, comes back on the same branch as the others.
  const returnsOn = [...(plan.home ?? [])];
  const directory: CassetteDirectory = new CassetteDirectory(config.cassettePath, disk, (name) => {
    take(directory.pathOf(name), labels.get(name) ?? { ...shelfLabel(seen, name, "conflict"), returnsOn });
  });
  const writes = puts.flatMap(({ name, source }) => (source ? [{ name, source }] : []));
  for (const name of [...writes.map((it) => it.name), ...returns.map(({ item }) => item.cassette)])
    directory.checkWritable(name);
  const files = await extract(
    session,
    writes.map(({ source }) => source),
  );

  try {
    if (puts.length > 0) {
      // A crashed rent may have left a journal. What was learnt from it is saved before this one overwrites it.
      saveState(session, seen.state.isNew ? seen.stored : { ...seen.stored, files: seen.state.files }, seen.stored);
      writeJournal(store, { kind: "rent", versions: puts.map(({ name }) => [name, rentedVersion(plan.state, name)]) });
    }
    // Removals go first: they may free a name, as when a file becomes a folder.
    for (const name of labels.keys()) directory.setAside(name);
    for (const { name, source } of puts) if (!source) directory.remove(name);
    for (const [at, { name, source }] of writes.entries()) directory.place(name, source.entry.hash, files[at] ?? "");
    const placed = returns.filter(({ item }) => {
      const [file, copy] = [directory.pathOf(item.cassette), session.archives.temporaryFile()];
      if (!directory.makeRoom(item.cassette)) return false;
      fs.copyFileSync(item.file, copy);
      syncFile(copy);
      moveFile(copy, file);
      disk.files.set(item.cassette, { signature: signatureOf(fs.statSync(file)), ...hashFile(file) });
      return true;
    });
    // Last, since one recording may be listed under several names.
    for (const { item, keeps } of [...placed, ...drops]) shelf.drop(item, keeps || item.reason === "stashed");
  } finally {
    tellOfShelved(session, shelved);
    for (const warning of directory.skipped.values()) reporter.warn(warning);
  }
  // A file that could not be changed keeps its old version in the state, so that it is not taken for the user's change.
  const state = withRented(
    { ...plan.state, folders: folderIdentities(session) },
    [...directory.skipped.keys()].map((name) => [name, disk.files.has(name) ? rentedVersion(seen.state, name) : null]),
  );
  return { ...seen, disk, state, shelved: shelf.list() };
}
