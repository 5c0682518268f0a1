import fs from "node:fs";
import path from "node:path";
import { windowsObjection } from "../archive/names.js";
import { BlockbusterError } from "../errors.js";
import { isInUse } from "../system/busy.js";
import { ifExists, listDirectory, lstat, moveFile, removeFile } from "../system/files.js";
import { displayPath, parentsOf } from "../system/paths.js";
import type { Disk } from "./scan.js";
import { isSameSignature, signatureOf } from "./signature.js";
import { foldName, leadsTo, waitUntilForgotten } from "./spelling.js";

const IN_USE = "another program has a file open there. Close it, then run: blockbuster rent";

/** Why this system can have no file of that name. */
function nameObjection(name: string): string | undefined {
  return process.platform === "win32" ? windowsObjection(name) : undefined;
}

/**
 * The only code that changes the cassette directory. Whatever it meets that the scan did not see as it is now,
 * it hands to `shelve` before going on: a test may be recording at this very moment.
 */
export class CassetteDirectory {
  /** The cassettes that could not be changed here, each with a warning. They stay as they were. */
  readonly skipped: Map<string, string> = new Map();
  private readonly root: string;
  private readonly disk: Disk;
  private readonly shelve: (name: string) => void;
  /** By folder, the folded names in it of what is neither a file nor a folder. */
  private readonly specials = new Map<string, string[]>();
  private readonly madeFolders = new Set<string>();

  /** `disk` is kept up to date. `shelve` must move the named file away. */
  constructor(root: string, disk: Disk, shelve: (name: string) => void) {
    this.root = root;
    this.disk = disk;
    this.shelve = shelve;
  }

  pathOf(name: string): string {
    return path.join(this.root, name);
  }

  /** Call for every name before changing any, so that a refusal leaves everything as it was. */
  checkWritable(name: string): void {
    const refuse = (obstacle: string, problem: string): never => {
      const file = this.pathOf(obstacle);
      const message =
        `Cannot write the cassette ${name}: ${displayPath(file)} ${problem}. No cassette was changed. ` +
        "Remove it, then run: blockbuster rent";
      throw new BlockbusterError("CASSETTE_BLOCKED", message, { file });
    };
    if (nameObjection(name)) return;
    for (const part of [...parentsOf(name), name]) {
      const stats = this.mayBeSpecial(part) && lstat(this.pathOf(part));
      if (!stats || stats.isFile() || stats.isDirectory()) continue;
      refuse(part, stats.isSymbolicLink() ? "is a symlink" : "is not a regular file");
    }
    for (const [other, problem] of this.disk.unpackable) if (other.startsWith(`${name}/`)) refuse(other, problem);
  }

  /** Moves the file to the shelf, if it is there. */
  setAside(name: string): void {
    this.attempt(name, () => this.shelveFile(name));
  }

  /** Removes a file whose content is archived, and the folders that this leaves empty. */
  remove(name: string): void {
    this.attempt(name, () => {
      if (this.isAsScanned(name)) removeFile(this.pathOf(name));
      this.shelveFile(name);
    });
    for (const folder of parentsOf(name).reverse()) if (!this.removeIfEmpty(folder)) break;
  }

  /** Gives false if the name cannot be had. `skipped` then says why. */
  makeRoom(name: string): boolean {
    const objection = nameObjection(name);
    if (objection) return this.skip(name, `${objection}. Rename it with: blockbuster mv`);
    this.attempt(name, () => {
      for (const folder of ["", ...parentsOf(name)]) {
        if (this.madeFolders.has(folder)) continue;
        if (folder && lstat(this.pathOf(folder))?.isFile() && !this.clear(folder, name)) return;
        fs.mkdirSync(this.pathOf(folder), { recursive: true });
        this.madeFolders.add(folder);
      }
      if (lstat(this.pathOf(name)) && !this.isAsScanned(name)) this.clear(name, name);
    });
    return !this.skipped.has(name);
  }

  /** Renames a finished file into place. Gives false as `makeRoom` does. */
  place(name: string, hash: string, source: string): boolean {
    if (!this.makeRoom(name)) return false;
    const file = this.pathOf(name);
    const written = fs.lstatSync(source);
    this.attempt(name, () => moveFile(source, file));
    if (this.skipped.has(name)) return false;
    const stats = lstat(file);
    // If somebody has written to it already, the older signature makes the next scan read it.
    const isUntouched = stats?.size === written.size && stats.mtimeMs === written.mtimeMs;
    this.disk.files.set(name, { hash, size: written.size, signature: signatureOf(isUntouched ? stats : written) });
    return true;
  }

  /**
   * Whether a link or a device may have this name. It reads the folder and not the name itself: FUSE and SMB would cache
   * that answer, and still give it after a file of another letter case has been removed.
   */
  private mayBeSpecial(name: string): boolean {
    const folder = path.posix.dirname(name);
    let names = this.specials.get(folder);
    if (!names) {
      const entries = ifExists(() => fs.readdirSync(this.pathOf(folder), { withFileTypes: true })) ?? [];
      names = entries.flatMap((entry) => (entry.isFile() || entry.isDirectory() ? [] : foldName(entry.name)));
      this.specials.set(folder, names);
    }
    return names.length > 0 && names.includes(foldName(path.posix.basename(name)));
  }

  private skip(name: string, reason: string): false {
    this.skipped.set(name, `${name} was left ${this.disk.files.has(name) ? "as it is" : "out"}: ${reason}`);
    return false;
  }

  /** After one step for a name has failed, none follows: it could overwrite what the first was to shelve. */
  private attempt(name: string, step: () => void): void {
    try {
      if (!this.skipped.has(name)) step();
    } catch (error) {
      if (!isInUse(error)) throw error;
      this.skip(name, IN_USE);
    }
  }

  /** The cassette that is at or below `place` on disk only because the file system takes two spellings for one. */
  private namesake(place: string): string | undefined {
    if (this.disk.files.has(place) || !lstat(this.pathOf(place))) return undefined;
    const folded = `${foldName(place)}/`;
    const depth = place.split("/").length;
    return [...this.disk.files.keys()].find((other) => {
      if (other.startsWith(`${place}/`) || !`${foldName(other)}/`.startsWith(folded)) return false;
      return leadsTo(this.root, place, other.split("/", depth).join("/"));
    });
  }

  private shelveFile(name: string): void {
    if (!nameObjection(name) && lstat(this.pathOf(name))?.isFile() && !this.namesake(name)) this.shelve(name);
    this.disk.files.delete(name);
  }

  /** Shelves the file or folder at `place`, which is in the way of the cassette `name`. */
  private clear(place: string, name: string): boolean {
    waitUntilForgotten(this.root, place);
    const other = this.namesake(place);
    if (other) return this.skip(name, `this file system takes it for ${other}. Rename one with: blockbuster mv`);
    if ([...this.skipped.keys()].some((held) => `${held}/`.startsWith(`${place}/`) && this.disk.files.has(held))) {
      return this.skip(name, IN_USE);
    }
    if (lstat(this.pathOf(place))?.isDirectory()) this.clearFolder(place);
    else this.shelveFile(place);
    return true;
  }

  private removeIfEmpty(folder: string): boolean {
    if (nameObjection(folder) || listDirectory(this.pathOf(folder)).length > 0) return false;
    if (!lstat(this.pathOf(folder))?.isDirectory()) return false;
    try {
      fs.rmdirSync(this.pathOf(folder));
    } catch (error) {
      // Windows keeps the folder that a terminal is in.
      if (isInUse(error)) return false;
      throw error;
    }
    // It may be in there under several spellings.
    this.madeFolders.clear();
    return true;
  }

  private isAsScanned(name: string): boolean {
    const stats = this.disk.files.has(name) && lstat(this.pathOf(name));
    return !!stats && isSameSignature(this.disk.files.get(name)?.signature, signatureOf(stats));
  }

  private clearFolder(folder: string): void {
    for (const entry of fs.readdirSync(this.pathOf(folder), { withFileTypes: true })) {
      if (entry.isDirectory()) this.clearFolder(`${folder}/${entry.name}`);
      else this.shelveFile(`${folder}/${entry.name}`);
    }
    fs.rmdirSync(this.pathOf(folder));
    this.madeFolders.delete(folder);
  }
}
