import fs from "node:fs";
import path from "node:path";
import { CONFIG_FILE } from "../config/file.js";
import { folderPaths } from "../config/folders.js";
import type { Repository } from "../git/repository.js";
import type { Observation, Session } from "../sync/model.js";
import { hasUntoldOverlap } from "../sync/overlaps.js";
import { comparisons } from "../sync/plan-rent.js";
import { lstat, removeDeadTemporaries, removeFile, writeAtomically } from "../system/files.js";
import { relativePosix, shellQuote } from "../system/paths.js";
import { hasHold } from "../workdir/hold.js";
import { dropIdleSnapshots, idleFile } from "../workdir/idle.js";
import { isSameSignature, isSettled, type Signature, signatureOf } from "../workdir/signature.js";

type Watched = [file: string, signature: Signature | undefined];

function signatureAt(file: string): Signature | undefined {
  const stats = lstat(file);
  return stats && signatureOf(stats);
}

/**
 * Leaves the snapshots by which hooks/idle.sh lets later hooks end in the shell. A snapshot is that script's listing of
 * stat data. It is kept only if every file still is as this run observed it, and the clock has moved on since it changed.
 */
export class IdleWatch {
  private readonly repository: Repository;
  /** The lines of the script's lists: `a` an archive or their folder, `c` a configuration, `d` a cassette folder. */
  private readonly lines: string[] = [];
  private readonly archives: Watched[] = [];
  private cassettes: Watched[] | undefined = [];
  private isWaiting = false;
  private isPossible: boolean = process.env.BLOCKBUSTER_IDLE !== undefined;

  constructor(repository: Repository) {
    this.repository = repository;
  }

  giveUp(): void {
    this.isPossible = false;
  }

  /** Call before the configuration is read. */
  addConfigIn(directory: string): void {
    for (const file of [CONFIG_FILE, "package.json"].map((name) => path.join(directory, name))) {
      this.archives.push([file, signatureAt(file)]);
      this.list("c", file);
    }
  }

  /** `isWaiting` says that there is work left for the hook that ends git's command. */
  add(
    session: Session,
    seen: Observation,
    { withCassettes, isWaiting }: { withCassettes: boolean; isWaiting: boolean },
  ): void {
    const { config, state, disk } = seen;
    const rows = comparisons(seen);
    const isStale = !config.localMode && rows.some(({ rented, archived }) => rented !== archived);
    if (seen.master !== "present" || seen.hidden.size > 0 || isStale || hasHold(session.store)) this.giveUp();
    if (!this.isPossible) return;
    this.list("a", config.masterPath);
    this.list("a", config.deltaPath);
    for (const folder of folderPaths(config)) if (lstat(folder)) this.list("d", folder);
    const names = fs.existsSync(config.deltaPath)
      ? fs.readdirSync(config.deltaPath).filter((name) => name.endsWith(".tar.gz"))
      : [];
    if (config.enableDeltas && names.some((name) => !seen.signatures.has(`${config.deltaDirectory}/${name}`)))
      this.giveUp();
    this.archives.push([config.deltaPath, signatureAt(config.deltaPath)]);
    for (const [name, signature] of seen.signatures) this.archives.push([`${config.testDirectory}/${name}`, signature]);

    const isShelfDue = (): boolean =>
      session.shelf.list().some((item) => item.returnsOn.length > 0 || item.stash?.key.includes(" "));
    this.isWaiting ||= isWaiting || config.wipeCassetteDir || hasUntoldOverlap(seen) || isShelfDue();
    const isVouched = (): boolean =>
      [...disk.files].every(([name, { signature }]) => isSameSignature(state.files.get(name)?.signature, signature));
    const isClean = rows.length + disk.strays.size + seen.ignored.length === 0 && folderPaths(config).every(lstat);
    if (!withCassettes || !isClean || !isVouched()) this.cassettes = undefined;
    for (const [name, signature] of disk.folders)
      this.cassettes?.push([path.join(config.cassettePath, name), signature]);
    if (this.cassettes)
      for (const [name, { signature }] of disk.files)
        this.cassettes.push([`${config.cassettePath}/${name}`, signature]);
  }

  /** A failure here only costs the next hook its short cut. */
  saveSnapshots(): void {
    const { repository } = this;
    try {
      dropIdleSnapshots(repository);
      if (this.isPossible) this.save();
    } catch {
      dropIdleSnapshots(repository);
    }
  }

  private list(kind: "a" | "c" | "d", file: string): void {
    if (/[\r\n]/.test(file)) this.giveUp();
    this.lines.push(shellQuote(`${kind} ./${relativePosix(this.repository.root, file)}`));
  }

  private save(): void {
    const { repository } = this;
    const list = idleFile(repository, "places");
    fs.mkdirSync(path.dirname(list), { recursive: true });
    removeDeadTemporaries(path.dirname(list));
    if (this.isWaiting) fs.writeFileSync(idleFile(repository, "waiting"), "");
    else removeFile(idleFile(repository, "waiting"));
    writeAtomically(list, `set -- ${this.lines.join(" ")}\n`, { sync: false });
    const clock = fs.statSync(list).ctimeMs;

    const { spawnSync } = process.getBuiltinModule("node:child_process");
    const args = [
      "-c",
      '. "$0" && list_for_node "$@"',
      process.env.BLOCKBUSTER_IDLE ?? "",
      path.dirname(list),
      this.cassettes ? "both" : "",
    ];
    const { status, stdout } = spawnSync("sh", args, {
      cwd: repository.root,
      encoding: "latin1",
      maxBuffer: 2 ** 30,
      windowsHide: true,
    });
    if (status !== 0) return;
    const [archives = "", cassettes = ""] = stdout.split("\0");
    // Where the listing has only whole seconds, they are the clock's tick.
    const isCoarse = !/^[^|\n]*\.\d*[1-9][^|\n]*\|/m.test(archives);
    const holds = ([file, signature]: Watched): boolean => {
      const now = signatureAt(file);
      return signature
        ? isSameSignature(signature, now) && isSettled(signature, isCoarse ? clock - 2000 : clock)
        : !now;
    };
    if (!archives.includes("|") || !this.archives.every(holds)) return;
    writeAtomically(idleFile(repository, "archives"), Buffer.from(archives, "latin1"), { sync: false });
    if (this.cassettes?.every(holds))
      writeAtomically(idleFile(repository, "cassettes"), Buffer.from(cassettes, "latin1"), { sync: false });
  }
}
