import fs from "node:fs";
import type { Source } from "../archive/write.js";
import { hashFile } from "../system/hash.js";
import { shellQuote } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import { CassetteDirectory } from "../workdir/directory.js";
import type { Disk } from "../workdir/scan.js";
import type { ShelfItem, ShelfReason } from "../workdir/shelf.js";
import { signatureOf } from "../workdir/signature.js";
import { branchesSince } from "../workdir/trail.js";
import type { Session } from "./session.js";

const REASONS: Record<ShelfReason, string> = {
  edited: "edited since the last rent",
  conflict: "the archives changed too",
  wiped: "in no archive",
  uncommitted: "dropped off, but never committed",
  removed: "in no commit",
  replaced: "replaced",
};

/** Moves recordings between the cassette directory and the shelf, and tells the user how to get them back. */
export class Shelver {
  readonly directory: CassetteDirectory;
  readonly shelved: string[] = [];
  private readonly session: Session;
  private readonly disk: Disk;
  private readonly returns: boolean;
  private readonly reasons = new Map<string, ShelfReason>();
  private readonly homes = new Set<string | undefined>();

  /** `returns` lets a recording that is in the archives' way come back by itself. */
  constructor(session: Session, { disk }: { disk: Disk }, { returns = false }: { returns?: boolean } = {}) {
    this.session = session;
    this.disk = disk;
    this.returns = returns;
    this.directory = new CassetteDirectory(session.config.cassettePath, disk, (name) => this.take(name));
  }

  setAside(name: string, reason: ShelfReason): void {
    this.reasons.set(name, reason);
    this.directory.setAside(name);
  }

  /** Shelves a recording out of an archive that is about to be removed. */
  keepCopy(source: Source, reason: ShelfReason): void {
    const { spool, shelf, branch } = this.session;
    spool.add(source.hash, source.chunks());
    const label = { cassette: source.name, reason, branch: branch ?? null, returnsOn: [], base: null };
    shelf.take(spool.take(source.hash) ?? "", label);
    this.reasons.set(source.name, reason);
    this.homes.add(undefined);
    this.shelved.push(source.name);
  }

  /** The file that it replaces must be archived, or set aside before. Gives the cassette's name. */
  bringBack(item: ShelfItem): string {
    const file = this.directory.pathOf(item.cassette);
    this.directory.makeRoom(item.cassette);
    this.session.shelf.release(item, file);
    const signature = signatureOf(fs.statSync(file));
    this.disk.files.set(item.cassette, { ...hashFile(file), signature });
    return item.cassette;
  }

  report(): void {
    const [first, ...more] = this.shelved;
    if (first === undefined) return;
    const reasons = new Set(this.shelved.map((name) => REASONS[this.reasons.get(name) ?? "conflict"]));
    const [home] = this.homes;
    const comesBack =
      home && this.homes.size === 1 ? `${more.length > 0 ? "They come" : "It comes"} back on ${home}. ` : "";
    const way =
      more.length > 0
        ? "See them with: blockbuster shelf list, and get one back with: blockbuster shelf restore CASSETTE"
        : `Get it back here with: blockbuster shelf restore ${first.startsWith("-") ? "-- " : ""}${shellQuote(first)}`;
    this.session.reporter.warn(`Shelved ${someOf(this.shelved)} (${[...reasons].join("; ")}). ${comesBack}${way}`);
  }

  private take(name: string): void {
    const { shelf, state, trail } = this.session;
    const file = this.directory.pathOf(name);
    const reason = this.reasons.get(name) ?? "conflict";
    const earlier = branchesSince(trail, fs.statSync(file).ctimeMs);
    const returns = this.returns && reason === "conflict";
    shelf.take(file, {
      cassette: name,
      reason,
      branch: (earlier[0] ?? trail.branch) || null,
      returnsOn: returns ? [...earlier, trail.branch] : [],
      base: state.files.get(name)?.hash ?? null,
    });
    this.homes.add(returns ? earlier.findLast(Boolean) : undefined);
    this.shelved.push(name);
  }
}
