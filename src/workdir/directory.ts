import fs from "node:fs";
import path from "node:path";
import { windowsObjection } from "../archive/names.js";
import { BlockbusterError } from "../errors.js";
import { listDirectory, lstat, moveFile, removeFile } from "../system/files.js";
import { displayPath, parentsOf } from "../system/paths.js";
import type { Disk } from "./scan.js";
import { isSameSignature, signatureOf } from "./signature.js";

/**
 * The only code that changes the cassette directory. Whatever it meets that the scan did not see as it is now,
 * it hands to `shelve` before going on: a test may be recording at this very moment.
 */
export class CassetteDirectory {
  private readonly root: string;
  private readonly disk: Disk;
  private readonly shelve: (name: string) => void;
  private readonly checkedFolders = new Set<string>();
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
    const refuse = (obstacle: string, problem: string, advice: string): never => {
      const file = this.pathOf(obstacle);
      const message = `Cannot write the cassette ${name}: ${displayPath(file)} ${problem}. No cassette was changed. ${advice}`;
      throw new BlockbusterError("CASSETTE_BLOCKED", message, { file });
    };
    const objection = process.platform === "win32" && windowsObjection(name);
    if (objection) refuse(name, `is refused (${objection})`, "Rename it on another system with: blockbuster mv");
    for (const part of [...parentsOf(name), name]) {
      if (this.checkedFolders.has(part)) continue;
      const stats = lstat(this.pathOf(part));
      if (!stats) return;
      if (stats.isDirectory()) this.checkedFolders.add(part);
      else if (!stats.isFile()) {
        refuse(
          part,
          stats.isSymbolicLink() ? "is a symlink" : "is not a regular file",
          "Remove it, then run: blockbuster rent",
        );
      }
    }
    const stray =
      this.checkedFolders.has(name) && [...this.disk.strays].find(([other]) => other.startsWith(`${name}/`));
    if (stray) refuse(stray[0], stray[1], "Remove it, then run: blockbuster rent");
  }

  /** Moves the file to the shelf, if it is there. */
  setAside(name: string): void {
    if (lstat(this.pathOf(name))?.isFile()) this.shelve(name);
    this.disk.files.delete(name);
  }

  /** Removes a file whose content is archived, and the folders that this leaves empty. */
  remove(name: string): void {
    if (this.isAsScanned(name)) removeFile(this.pathOf(name));
    this.setAside(name);
    for (const folder of parentsOf(name).reverse()) {
      if (listDirectory(this.pathOf(folder)).length > 0 || !lstat(this.pathOf(folder))) break;
      fs.rmdirSync(this.pathOf(folder));
      this.madeFolders.delete(folder);
    }
  }

  /** Gives false, and does nothing, if this file system takes the name for that of another cassette. */
  makeRoom(name: string): boolean {
    for (const folder of ["", ...parentsOf(name)]) {
      if (this.madeFolders.has(folder)) continue;
      if (folder) this.setAside(folder);
      fs.mkdirSync(this.pathOf(folder), { recursive: true });
      this.madeFolders.add(folder);
    }
    const file = this.pathOf(name);
    const stats = lstat(file);
    if (!stats || this.isAsScanned(name)) return true;
    if (!listDirectory(path.dirname(file)).includes(path.basename(file))) return false;
    if (stats.isDirectory()) this.clearFolder(name);
    else this.setAside(name);
    return true;
  }

  /** Renames a finished file into place. Gives false as `makeRoom` does. */
  place(name: string, hash: string, source: string): boolean {
    if (!this.makeRoom(name)) return false;
    const file = this.pathOf(name);
    const written = fs.lstatSync(source);
    moveFile(source, file);
    const stats = lstat(file);
    // If somebody has written to it already, the older signature makes the next scan read it.
    const isUntouched = stats?.size === written.size && stats.mtimeMs === written.mtimeMs;
    this.disk.files.set(name, { hash, size: written.size, signature: signatureOf(isUntouched ? stats : written) });
    return true;
  }

  private isAsScanned(name: string): boolean {
    const stats = this.disk.files.has(name) && lstat(this.pathOf(name));
    return !!stats && isSameSignature(this.disk.files.get(name)?.signature, signatureOf(stats));
  }

  private clearFolder(folder: string): void {
    for (const entry of fs.readdirSync(this.pathOf(folder), { withFileTypes: true })) {
      if (entry.isDirectory()) this.clearFolder(`${folder}/${entry.name}`);
      else this.setAside(`${folder}/${entry.name}`);
    }
    fs.rmdirSync(this.pathOf(folder));
    this.madeFolders.delete(folder);
  }
}
