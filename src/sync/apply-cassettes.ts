import fs from "node:fs";
import type { Cassette } from "../catalog/catalog.js";
import { moveFile } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { CassetteDirectory } from "../workdir/directory.js";
import { writeJournal } from "../workdir/journal.js";
import type { ShelfLabel } from "../workdir/shelf.js";
import { signatureOf } from "../workdir/signature.js";
import { rentedVersion, withRented } from "../workdir/state.js";
import { saveState } from "./apply-archives.js";
import { type Observation, type Plan, type Session, shelfLabel } from "./model.js";
import { folderIdentities } from "./observe.js";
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

/** The steps that change the cassette folders and the shelf. */
export async function applyCassetteSteps(session: Session, seen: Observation, plan: Plan): Promise<Observation> {
  const { config, shelf, store, reporter } = session;
  const puts = plan.steps.filter((step) => step.kind === "put");
  const copies = plan.steps.filter((step) => step.kind === "copy");
  const returns = plan.steps.filter((step) => step.kind === "unshelve");
  for (const step of plan.steps) if (step.kind === "drop" || step.kind === "retain") shelf[step.kind](step.item);
  if (puts.length + copies.length + returns.length === 0) return { ...seen, state: plan.state };

  const disk = { ...seen.disk, files: new Map(seen.disk.files) };
  const labels = new Map([...puts, ...returns].flatMap(({ shelve }) => (shelve ? [[shelve.cassette, shelve]] : [])));
  const shelved: ShelfLabel[] = [];
  const take = (file: string, label: ShelfLabel): void => {
    shelf.take(file, label);
    shelved.push(label);
  };
  // A file that is in the way and was not planned for, as one where a folder is to be, shares the plan's home.
  const returnsOn = [...(plan.home ?? [])];
  const directory: CassetteDirectory = new CassetteDirectory(config.cassettePath, disk, (name) => {
    take(directory.pathOf(name), labels.get(name) ?? { ...shelfLabel(seen, name, "conflict"), returnsOn });
  });
  const writes = puts.flatMap(({ name, source }) => (source ? [{ name, source }] : []));
  for (const name of [...writes.map((it) => it.name), ...returns.map(({ item }) => item.cassette)])
    directory.checkWritable(name);
  const files = await extract(
    session,
    [...writes, ...copies].map(({ source }) => source),
  );

  try {
    for (const [at, { shelve }] of copies.entries()) take(files[writes.length + at] ?? "", shelve);
    if (puts.length > 0) {
      // This journal takes the place of one that the observation may have drawn on.
      saveState(session, seen.state.isNew ? seen.stored : { ...seen.stored, files: seen.state.files }, seen.stored);
      writeJournal(store, { kind: "rent", versions: puts.map(({ name }) => [name, rentedVersion(plan.state, name)]) });
    }
    // Removals go first: they may free a name, as when a file becomes a folder.
    for (const name of labels.keys()) directory.setAside(name);
    for (const { name, source } of puts) if (!source) directory.remove(name);
    for (const [at, { name, source }] of writes.entries()) directory.place(name, source.entry.hash, files[at] ?? "");
    for (const { item, keeps } of returns) {
      const file = directory.pathOf(item.cassette);
      if (!directory.makeRoom(item.cassette)) continue;
      if (keeps) {
        const copy = session.archives.temporaryFile();
        fs.copyFileSync(item.file, copy);
        moveFile(copy, file);
      } else shelf.release(item, file);
      const signature = signatureOf(fs.statSync(file));
      disk.files.set(item.cassette, { ...hashFile(file), signature });
    }
  } finally {
    for (const { text, isRoutine } of shelvedMessages(shelved)) reporter[isRoutine ? "note" : "warn"](text);
    for (const warning of directory.skipped.values()) reporter.warn(warning);
  }
  // What could not be changed is stale or not yet rented, never an edit or a deletion.
  const state = withRented(
    { ...plan.state, folders: folderIdentities(session) },
    [...directory.skipped.keys()].map((name) => [name, disk.files.has(name) ? rentedVersion(seen.state, name) : null]),
  );
  return { ...seen, disk, state };
}
