import fs from "node:fs";
import { nameDanger } from "../archive/names.js";
import { folderPaths, hasManyFolders, selectionOf } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { ifExists, listDirectory, lstat, removeFile, TEMPORARY_MARK } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { isNeverCassette } from "./ignore.js";
import { isSameSignature, type Signature, signatureOf } from "./signature.js";
import type { Rented } from "./state.js";
import type { Store } from "./store.js";

export interface DiskFile {
  hash: string;
  size: number;
  /** Taken before the content was read. */
  signature: Signature;
  /** Where to read it, if not at its name: its folder has moved in the configuration, or lists another spelling. */
  path?: string;
}

export interface Disk {
  files: Map<string, DiskFile>;
  /** Every folder, with its signature from before it was listed. `cassettePath` itself is "". */
  folders: Map<string, Signature>;
  /** What cannot be packed, with words that continue "it …". */
  unpackable: Map<string, string>;
}

/**
 * Reads only the files whose stat data differs from the state's. Links are never followed. `isUnedited` tells the
 * rented files that need not even be looked at.
 */
export function scanFolders(
  config: Config,
  rented: ReadonlyMap<string, Rented>,
  isIgnored: (name: string) => boolean,
  isUnedited?: (name: string) => boolean,
): Disk {
  const { cassettePath: directory, folders } = config;
  const { holds, reaches } = selectionOf(config);
  const disk: Disk = { files: new Map(), folders: new Map(), unpackable: new Map() };

  const visit = (folder: string, folderStats: fs.Stats): void => {
    disk.folders.set(folder, signatureOf(folderStats));
    for (const base of listDirectory(`${directory}/${folder}`)) {
      const name = folder ? `${folder}/${base}` : base;
      const file = `${directory}/${name}`;
      const known = rented.get(name);
      if (known?.signature && isUnedited?.(name)) {
        disk.files.set(name, { hash: known.hash, size: known.signature[0], signature: known.signature });
        continue;
      }
      const stats = lstat(file);
      if (known && stats?.isFile() && isSameSignature(known.signature, signatureOf(stats))) {
        disk.files.set(name, { hash: known.hash, size: stats.size, signature: signatureOf(stats) });
      } else if (base.startsWith(TEMPORARY_MARK) && stats?.isFile()) removeFile(file);
      else if (isNeverCassette(name)) continue;
      else if (stats?.isDirectory()) {
        // A glob may reach into a submodule.
        if (reaches(name) && !(hasManyFolders(config) && lstat(`${file}/.git`))) visit(name, stats);
      } else if (!holds(name) || isIgnored(name)) continue;
      else if (nameDanger(name)) disk.unpackable.set(name, nameDanger(name) ?? "");
      else if (stats?.isFile()) {
        const content = ifExists(() => hashFile(file));
        if (content) disk.files.set(name, { ...content, signature: signatureOf(stats) });
      } else if (stats) disk.unpackable.set(name, stats.isSymbolicLink() ? "is a symlink" : "is not a regular file");
    }
  };

  for (const folder of folders) {
    const stats = lstat(folder ? `${directory}/${folder}` : directory);
    if (stats?.isDirectory()) visit(folder, stats);
  }
  return disk;
}

/**
 * A text that changes when a directory is deleted and made again. Inode numbers get reused, so it holds the birth time
 * too. Some systems give the change time for that, which shows in `reference`, a folder that has changed since its birth.
 */
function directoryIdentity(directory: string, reference: string): string | undefined {
  const stats = lstat(directory);
  if (!stats) return undefined;
  const { birthtimeMs, ctimeMs } = fs.statSync(reference);
  return birthtimeMs > 0 && birthtimeMs !== ctimeMs ? `${stats.ino}:${stats.birthtimeMs}` : `${stats.ino}:`;
}

export function isSameDirectory(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && b !== undefined && (a.startsWith(b) || b.startsWith(a));
}

export function folderIdentities({ config, store }: { config: Config; store: Store }): Map<string, string> {
  return new Map(
    folderPaths(config).flatMap((directory, at) => {
      const identity = directoryIdentity(directory, store.directory);
      return identity ? [[config.folders[at] ?? "", identity]] : [];
    }),
  );
}
