import fs from "node:fs";
import path from "node:path";
import { CONFIG_FILE } from "../config/file.js";
import { folderPaths, PENDING_FILE, selectionOf } from "../config/folders.js";
import { autostash } from "../git/head.js";
import { awaitsMerge } from "../git/replaying.js";
import type { Repository } from "../git/repository.js";
import { comparisons } from "../sync/compare.js";
import type { Observation, Session } from "../sync/model.js";
import { untoldOverlaps } from "../sync/overlaps.js";
import { pendingLines, unsettledByMerge, untrackedDeltas } from "../sync/pending.js";
import { unstaged } from "../sync/stage.js";
import { listDirectory, lstat, readText, removeDeadTemporaries, removeFile, writeAtomically } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { relativePosix, shellQuote } from "../system/paths.js";
import { sleepSync } from "../system/processes.js";
import { printable } from "../system/terminal.js";
import { hasHold } from "../workdir/hold.js";
import { dropIdleSnapshots, idleFile } from "../workdir/idle.js";
import { ignoreTest } from "../workdir/ignore.js";
import { filterFile, formatLines, isWatched, shellCode } from "../workdir/pending.js";
import { changedAt, isSameSignature, isSettled, type Signature, signatureOf } from "../workdir/signature.js";
import type { Store } from "../workdir/store.js";
import { indexListing, isSameListings, type Listings, listByShell, statListing } from "./listings.js";

/** Files as they were observed, by their absolute paths. */
type Observed = Map<string, Signature | undefined>;

interface Watched {
  store: Store;
  seen: Observation;
  files: Observed;
}

/** Linux moves the time that it gives files on in steps of up to this. */
const LONGEST_TICK_MS = 10;

function signatureAt(file: string): Signature | undefined {
  const stats = lstat(file);
  return stats && signatureOf(stats);
}

/** Whether the folders have gained no file since they were scanned. Only those that changed, as by a rent, are read. */
function hasNoOtherFile({ config, disk, clock }: Observation): boolean {
  const isAsKnown = (folder: string): boolean => {
    const [directory, scanned] = [path.join(config.cassettePath, folder), disk.folders.get(folder)];
    if (scanned && isSettled(scanned, clock) && isSameSignature(scanned, signatureAt(directory))) return true;
    return listDirectory(directory).every((base) => {
      const name = folder ? `${folder}/${base}` : base;
      if (disk.files.has(name) || disk.folders.has(name)) return true;
      return lstat(`${directory}/${base}`)?.isDirectory()
        ? !reaches(name) || isAsKnown(name)
        : !holds(name) || isIgnored(name);
    });
  };
  const [{ holds, reaches }, isIgnored] = [selectionOf(config), ignoreTest(config.ignore)];
  return [...new Set([...config.folders, ...disk.folders.keys()])].every(isAsKnown);
}

/**
 * Leaves what hooks/idle.sh needs to answer git without Node. A snapshot is a listing of the stat data that this run
 * has observed. It is kept only if the clock has moved on since, so that any later change alters it.
 */
export class Snapshots {
  private readonly repository: Repository;
  /** The filter stores only its own list and snapshot. */
  private readonly kind: "all" | "lists";
  private readonly paths = { archives: [] as string[], configurations: [] as string[], folders: [] as string[] };
  private readonly archives: Observed = new Map();
  private readonly deltaFolders: Observed = new Map();
  private readonly watched: Watched[] = [];
  /** The files that may have changed again within the tick of the clock in which they were read, with their hashes. */
  private readonly recent: [file: string, signature: Signature, hash: string][] = [];
  private readonly notes: string[] = [];
  /** The script's variables, which `idleFile` describes. */
  private readonly flags = { waiting: "", staged: "", unstashed: "", commit: "scanned" };
  private isInStep = true;

  constructor(repository: Repository, kind: "all" | "lists") {
    this.repository = repository;
    this.kind = kind;
  }

  /** Makes the next hook start Node. */
  giveUp(): void {
    this.isInStep = false;
  }

  /** Call before the configuration is read. */
  addConfigIn(directory: string): void {
    for (const file of [CONFIG_FILE, "package.json"].map((name) => path.join(directory, name))) {
      this.archives.set(file, signatureAt(file));
      this.paths.configurations.push(file);
    }
  }

  /** `notes` are given if what is staged has been scanned: they are the warnings that the commit has yet to print. */
  add(session: Session, seen: Observation, notes?: readonly string[][]): void {
    const { config, state, disk, index = new Map(), pending } = seen;
    const { store } = session;
    const isHeld = hasHold(store);
    if (isWatched(store)) {
      removeDeadTemporaries(path.dirname(filterFile(store, "list")));
      const list = formatLines(config, pendingLines(seen));
      // An empty list lets a commit pass without Node, so this is synced: a power cut must not empty it.
      if (readText(filterFile(store, "list")) !== list) writeAtomically(filterFile(store, "list"), list);
      removeFile(filterFile(store, "blind"));
      if (this.kind === "lists") fs.writeFileSync(filterFile(store, "newer"), "");
      const files: Observed = new Map();
      if (config.file && this.archives.has(config.file)) files.set(config.file, this.archives.get(config.file));
      disk.files.forEach(({ signature, hash }, name) => {
        const file = `${config.cassettePath}/${name}`;
        files.set(file, signature);
        const isSure = isSettled(signature, seen.clock) || isSameSignature(state.files.get(name)?.signature, signature);
        if (!isSure) this.recent.push([file, signature, hash]);
      });
      if (!isHeld) this.watched.push({ store, files, seen });
    }
    const isStale = !config.localMode && comparisons(seen).some(({ rented, archived }) => rented !== archived);
    const hasNewDelta = listDirectory(config.deltaPath).some(
      (name) =>
        config.enableDeltas && name.endsWith(".tar.gz") && !seen.signatures.has(`${config.deltaDirectory}/${name}`),
    );
    if (
      seen.master !== "present" ||
      seen.hidden.size > 0 ||
      isStale ||
      isHeld ||
      hasNewDelta ||
      disk.unpackable.size > 0
    )
      this.giveUp();

    this.paths.archives.push(config.masterPath, config.deltaPath);
    // `git clean` takes the folders away and runs no hook.
    this.paths.folders.push(...folderPaths(config).filter(lstat));
    this.deltaFolders.set(config.deltaPath, signatureAt(config.deltaPath));
    for (const [name, signature] of seen.signatures) this.archives.set(`${config.testDirectory}/${name}`, signature);

    const { flags } = this;
    const isDue = seen.shelved.some(({ returnsOn }) => returnsOn.length > 0);
    const hasDrafts = untrackedDeltas(seen).length + state.replaced.length > 0;
    if (isDue || untrackedDeltas(seen).length > 0 || config.wipeCassetteDir || untoldOverlaps(seen).length > 0)
      flags.waiting = "yes";
    if (unsettledByMerge(seen).length > 0 || (this.kind === "all" && autostash(this.repository))) flags.waiting = "yes";
    // Any later hook can see that a delta was committed, as HEAD has its name. A master keeps its name, so
    // post-commit has to compare it while HEAD is still that commit.
    if ([...state.uncommitted.keys()].some((name) => seen.catalog.cassettes.get(name)?.archive === seen.catalog.master))
      flags.waiting = "yes";
    if (pending?.isEmpty === false && !pending.isCommitted) flags.staged = "yes";
    const { added, removed } = unstaged(seen, index);
    if (!isWatched(store) || !pending?.isEmpty || hasDrafts || isDue || added.length + removed.length > 0)
      flags.commit = "";
    else if (!notes && flags.commit) flags.commit = "unscanned";
    if (awaitsMerge(state.replayKey) || state.unstashed.length > 0) this.giveUp();
    if (state.unstashed.length > 0) flags.unstashed = "yes";
    if (!config.silent)
      this.notes.push(...(notes ?? []).map((lines) => `blockbuster: ${lines.map(printable).join("\n")}\n`));
  }

  /** A failure here only costs the next hook its short cut. */
  save(): void {
    const script = process.env.BLOCKBUSTER_SCRIPT;
    // Any change that this run made has removed the file. If it is still there, Node was started for nothing, perhaps
    // because the script's listings no longer match those that Node writes. So the script lists, and the two are compared.
    const hasWorked = this.kind === "all" && !lstat(idleFile(this.repository, "index"));
    try {
      if (this.kind === "all") dropIdleSnapshots(this.repository);
      else if (!this.isInStep) removeFile(idleFile(this.repository, "archives"));
      if (script) this.saveListings(script, hasWorked);
    } catch {
      dropIdleSnapshots(this.repository);
    }
  }

  private saveScope(): void {
    const { repository, paths, notes } = this;
    const words = (files: string[]): string =>
      files.map((it) => shellQuote(`./${relativePosix(repository.root, it)}`)).join(" ");
    const scope = [
      `with_archives() { "$@" ${words(paths.archives)}; }`,
      `with_configurations() { "$@" ${words(paths.configurations)}; }`,
      `with_folders() { "$@" ${words(paths.folders)}; }`,
      `has_folders() { ${paths.folders.map((it) => `[ -d ${words([it])} ] && `).join("")}true; }`,
      ...Object.entries(this.flags).map(([name, value]) => `${name}=${value}`),
    ];
    const file = idleFile(repository, "scope");
    fs.mkdirSync(path.dirname(file), { recursive: true });
    removeDeadTemporaries(path.dirname(file));
    if (readText(file) !== shellCode(scope)) writeAtomically(file, shellCode(scope), { sync: false });
    if (notes.length > 0) writeAtomically(idleFile(repository, "notes"), notes.join(""), { sync: false });
    else removeFile(idleFile(repository, "notes"));
  }

  /** The file system's time, once it has moved past what this run has written. */
  private laterClock(reference: string): number {
    const signatures = [...this.archives.values(), ...this.recent.map(([, signature]) => signature)];
    const last = signatures.reduce((latest, signature) => Math.max(latest, signature ? changedAt(signature) : 0), 0);
    for (let waited = 0; ; waited++) {
      fs.utimesSync(reference, new Date(), new Date());
      const clock = fs.statSync(reference).ctimeMs;
      if (Math.floor(clock) > last || waited === LONGEST_TICK_MS) return clock;
      sleepSync(1);
    }
  }

  private ownListings(): Listings {
    const { repository } = this;
    const places = this.paths.archives.map((file) => relativePosix(repository.root, file));
    return {
      archives: `${statListing(repository, this.archives)}${process.env.VCR_MODE ?? ""}\n`,
      index: indexListing(repository, places, [CONFIG_FILE, "package.json", PENDING_FILE]),
      cassettes: this.watched.map(({ files }) => statListing(repository, files)),
    };
  }

  private saveListings(script: string, hasWorked: boolean): void {
    const { repository, kind, watched } = this;
    if (kind === "all") this.saveScope();
    const [first] = watched;
    if (kind === "lists" && !first) return;
    let clock = this.laterClock(first ? filterFile(first.store, "list") : idleFile(repository, "scope"));

    const alike = idleFile(repository, "alike");
    const isOwn = hasWorked && lstat(alike) !== undefined;
    const folders = watched.map(({ store }) => path.dirname(filterFile(store, "place")));
    const listings = isOwn ? this.ownListings() : listByShell(repository, script, kind, folders);
    if (!listings) return;
    const isAlike = isOwn || (kind === "all" && isSameListings(listings, this.ownListings()));
    if (isAlike && !isOwn) fs.writeFileSync(alike, "");
    else if (!isAlike && kind === "all") removeFile(alike);

    // Where the listing has only whole seconds, they are the clock's tick.
    if (!isAlike && !/^[^|\n]*\.\d*[1-9][^|\n]*\|/m.test(listings.archives + listings.cassettes[0])) clock -= 2000;
    // The script has listed the files later than they were observed, so they must be seen to be the same.
    const holds = (files: Observed): boolean =>
      [...files].every(([file, signature]) => {
        if (!signature) return isAlike || !lstat(file);
        return isSettled(signature, clock) && (isAlike || isSameSignature(signature, signatureAt(file)));
      });
    const store = (file: string, text: string): void =>
      writeAtomically(file, Buffer.from(text, "latin1"), { sync: false });
    if (kind === "all") {
      store(idleFile(repository, "index"), shellCode([`index=${shellQuote(listings.index.replace(/\n+$/, ""))}`]));
      const isWhole = listings.archives.includes("|") && holds(this.archives) && (isAlike || holds(this.deltaFolders));
      if (this.isInStep && isWhole) store(idleFile(repository, "archives"), listings.archives);
    }
    if (!this.recent.every(([file, , hash]) => hashFile(file).hash === hash)) return;
    for (const [at, { store: own, files, seen }] of watched.entries())
      if (holds(files) && (isAlike || hasNoOtherFile(seen)))
        store(filterFile(own, "snapshot"), listings.cassettes[at] ?? "");
  }
}
