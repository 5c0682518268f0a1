import fs from "node:fs";
import path from "node:path";
import { CONFIG_FILE } from "../config/file.js";
import { folderPaths, selectionOf } from "../config/folders.js";
import { autostash } from "../git/head.js";
import type { Repository } from "../git/repository.js";
import { comparisons } from "../sync/compare.js";
import type { Observation, Session } from "../sync/model.js";
import { hasUntoldOverlap } from "../sync/overlaps.js";
import { pendingLines, untrackedDeltas } from "../sync/pending.js";
import { unstaged } from "../sync/stage.js";
import { listDirectory, lstat, removeDeadTemporaries, removeFile, writeAtomically } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { printable } from "../system/line.js";
import { relativePosix, shellQuote } from "../system/paths.js";
import { sleepSync } from "../system/processes.js";
import { hasHold } from "../workdir/hold.js";
import { dropIdleSnapshots, idleFile } from "../workdir/idle.js";
import { ignoreTest } from "../workdir/ignore.js";
import { filterFile, formatLines, isWatched, shellCode } from "../workdir/pending.js";
import { changedAt, isSameSignature, isSettled, type Signature, signatureOf } from "../workdir/signature.js";
import type { Store } from "../workdir/store.js";

/** A file as it was observed. `hash` is given where it may have changed since within the same tick of the clock. */
type Observed = [file: string, signature: Signature | undefined, hash?: string];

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
 * Leaves what hooks/idle.sh needs to answer git without Node. A snapshot is that script's listing of stat data. It is
 * kept only if every file still is as this run observed it, and the clock has moved on since it changed.
 */
export class Snapshots {
  private readonly repository: Repository;
  /** The filter stores only its own list and snapshot. */
  private readonly kind: "all" | "lists";
  private readonly paths = { archives: [] as string[], configurations: [] as string[], folders: [] as string[] };
  private readonly archives: Observed[] = [];
  private readonly watched: { store: Store; files: Observed[]; seen: Observation }[] = [];
  private readonly notes: string[] = [];
  /** The script's variables: whether the hook that ends git's command has work, whether lines are staged, and what a commit needs. */
  private readonly flags = { waiting: "", staged: "", commit: "scanned" };
  private isInStep = true;

  constructor(repository: Repository, kind: "all" | "lists") {
    this.repository = repository;
    this.kind = kind;
  }

  giveUp(): void {
    this.isInStep = false;
  }

  /** Call before the configuration is read. */
  addConfigIn(directory: string): void {
    for (const file of [CONFIG_FILE, "package.json"].map((name) => path.join(directory, name))) {
      this.archives.push([file, signatureAt(file)]);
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
      // An empty list lets a commit pass without Node, so a power cut must not empty one.
      writeAtomically(filterFile(store, "list"), list, { sync: list !== "" });
      removeFile(filterFile(store, "blind"));
      const files: Observed[] = [];
      for (const [name, { signature, hash }] of disk.files)
        files.push([`${config.cassettePath}/${name}`, signature, isSettled(signature, seen.clock) ? undefined : hash]);
      if (!isHeld) this.watched.push({ store, files, seen });
    }
    const isStale = !config.localMode && comparisons(seen).some(({ rented, archived }) => rented !== archived);
    const hasNewDelta = listDirectory(config.deltaPath).some(
      (name) =>
        config.enableDeltas && name.endsWith(".tar.gz") && !seen.signatures.has(`${config.deltaDirectory}/${name}`),
    );
    if (seen.master !== "present" || seen.hidden.size > 0 || isStale || isHeld || hasNewDelta || disk.strays.size > 0)
      this.giveUp();

    this.paths.archives.push(config.masterPath, config.deltaPath);
    // `git clean` takes the folders away and runs no hook.
    this.paths.folders.push(...folderPaths(config).filter(lstat));
    this.archives.push([config.deltaPath, signatureAt(config.deltaPath)]);
    for (const [name, signature] of seen.signatures) this.archives.push([`${config.testDirectory}/${name}`, signature]);

    const { flags } = this;
    const isDue = seen.shelved.some(({ returnsOn }) => returnsOn.length > 0);
    const hasDrafts = untrackedDeltas(seen).length + state.replaced.length > 0;
    if (isDue || untrackedDeltas(seen).length > 0 || config.wipeCassetteDir || hasUntoldOverlap(seen))
      flags.waiting = "yes";
    if (this.kind === "all" && autostash(this.repository)) flags.waiting = "yes";
    // A delta tells by its name that it was committed. For the master, post-commit has to look.
    if ([...state.uncommitted.keys()].some((name) => seen.catalog.cassettes.get(name)?.archive === seen.catalog.master))
      flags.waiting = "yes";
    if (pending?.isEmpty === false && !pending.isCommitted) flags.staged = "yes";
    const { added, removed } = unstaged(seen, index);
    if (!isWatched(store) || !pending?.isEmpty || hasDrafts || isDue || added.length + removed.length > 0)
      flags.commit = "";
    else if (!notes && flags.commit) flags.commit = "unscanned";
    if (!config.silent)
      this.notes.push(...(notes ?? []).map((lines) => `blockbuster: ${lines.map(printable).join("\n")}\n`));
  }

  /** A failure here only costs the next hook its short cut. */
  save(): void {
    const script = process.env.BLOCKBUSTER_SCRIPT;
    try {
      if (this.kind === "all") dropIdleSnapshots(this.repository);
      else if (!this.isInStep) removeFile(idleFile(this.repository, "archives"));
      if (script) this.saveListings(script);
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
      `has_folders() { ${paths.folders.map((it) => `[ -d ${words([it])} ] && `).join("")}true; }`,
      ...Object.entries(this.flags).map(([name, value]) => `${name}=${value}`),
    ];
    const file = idleFile(repository, "scope");
    fs.mkdirSync(path.dirname(file), { recursive: true });
    removeDeadTemporaries(path.dirname(file));
    writeAtomically(file, shellCode(scope), { sync: false });
    if (notes.length > 0) writeAtomically(idleFile(repository, "notes"), notes.join(""), { sync: false });
    else removeFile(idleFile(repository, "notes"));
  }

  /** The file system's time, once it has moved past what this run has written. */
  private laterClock(reference: string): number {
    const all = [this.archives, ...this.watched.map(({ files }) => files)].flat();
    const last = all.reduce((latest, [, signature]) => Math.max(latest, signature ? changedAt(signature) : 0), 0);
    for (let waited = 0; ; waited++) {
      fs.utimesSync(reference, new Date(), new Date());
      const clock = fs.statSync(reference).ctimeMs;
      if (clock > last || waited === LONGEST_TICK_MS) return clock;
      sleepSync(1);
    }
  }

  private saveListings(script: string): void {
    const { repository, kind, watched } = this;
    if (kind === "all") this.saveScope();
    const [first] = watched;
    if (kind === "lists" && !first) return;
    const clock = this.laterClock(first ? filterFile(first.store, "list") : idleFile(repository, "scope"));

    const { spawnSync } = process.getBuiltinModule("node:child_process");
    const folders = watched.map(({ store }) => path.dirname(filterFile(store, "place")));
    const options = { cwd: repository.root, encoding: "latin1", maxBuffer: 2 ** 30, windowsHide: true } as const;
    const { status, stdout } = spawnSync(
      "sh",
      ["-c", '. "$0" && list_for_node "$@"', script, kind, ...folders],
      options,
    );
    if (status !== 0) return;
    // Where the listing has only whole seconds, they are the clock's tick.
    const isCoarse = !/^[^|\n]*\.\d*[1-9][^|\n]*\|/m.test(stdout);
    const holds = ([file, signature, hash]: Observed): boolean => {
      const now = signatureAt(file);
      if (!signature) return !now;
      const isSame = isSameSignature(signature, now) && isSettled(signature, isCoarse ? clock - 2000 : clock);
      return isSame && (hash === undefined || hashFile(file).hash === hash);
    };
    const store = (file: string, text: string): void =>
      writeAtomically(file, Buffer.from(text, "latin1"), { sync: false });
    const listings = stdout.split("\0");
    if (kind === "all") {
      const [archives = "", index = ""] = listings.splice(0, 2);
      store(
        idleFile(repository, "index"),
        shellCode([`index='${index.replace(/\n+$/, "").replaceAll("'", "'\\''")}'`]),
      );
      if (this.isInStep && archives.includes("|") && this.archives.every(holds))
        store(idleFile(repository, "archives"), archives);
    }
    for (const [at, { store: own, files, seen }] of watched.entries())
      if (files.every(holds) && hasNoOtherFile(seen)) store(filterFile(own, "snapshot"), listings[at] ?? "");
  }
}
