import { lstat } from "../system/files.js";
import { parentsOf } from "../system/paths.js";
import type { Disk } from "./scan.js";
import { type Signature, signatureOf } from "./signature.js";

/** The same for all names that macOS or Windows may take for one. Only the file system knows whether it does. */
export function foldName(name: string): string {
  // Through the upper case, so that σ and ς, or ß and ss, end alike.
  return name.toUpperCase().toLowerCase().normalize("NFC");
}

/** The path's signature, if it leads to the file that has this one. FUSE and SMB make up an inode for each spelling. */
export function leadsTo(file: string, signature: Signature): Signature | undefined {
  const stats = lstat(file);
  const found = stats && signatureOf(stats);
  return found?.every((value, index) => index === 3 || value === signature[index]) ? found : undefined;
}

/**
 * Gives scanned files the spelling that the project knows, where the file system takes both for one name. A folder
 * keeps the case that it was made with, and HFS+ lists every name decomposed: neither makes a cassette new. Git does
 * the same with core.ignoreCase and core.precomposeUnicode. Of several known spellings, the first counts.
 */
export function respell(root: string, disk: Disk, knownNames: Iterable<string>): void {
  const known = new Set<string>();
  const absent = new Map<string, string>();
  const present = new Set<string>();
  for (const name of knownNames) {
    if (known.has(name)) continue;
    known.add(name);
    if (!disk.files.has(name)) absent.set(foldName(name), absent.get(foldName(name)) ?? name);
    else if (absent.size === 0 || !absent.has(foldName(name))) present.add(name);
  }
  if (present.size === disk.files.size) return;

  const folders = new Set([...known].map((name) => name.slice(0, name.lastIndexOf("/") + 1)).flatMap(parentsOf));
  const folderSpellings = new Map([...folders].reverse().map((folder) => [foldName(folder), folder]));
  const inKnownFolder = (name: string): string => {
    const folder = parentsOf(name).findLast((parent) => folderSpellings.has(foldName(parent))) ?? "";
    const start = folders.has(folder) ? folder : (folderSpellings.get(foldName(folder)) ?? "");
    return start + name.slice(folder.length).normalize("NFC");
  };

  for (const [name, file] of [...disk.files]) {
    if (present.has(name)) continue;
    const spelling = absent.get(foldName(name)) ?? inKnownFolder(name);
    const signature = !disk.files.has(spelling) && leadsTo(`${root}/${spelling}`, file.signature);
    if (!signature) continue;
    disk.files.delete(name);
    disk.files.set(spelling, { ...file, signature });
  }
}
