import { listDirectory, lstat } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { parentsOf } from "../system/paths.js";
import { sleepSync } from "../system/processes.js";
import type { Disk } from "./scan.js";
import { type Signature, signatureOf } from "./signature.js";

/** The same for all names that macOS or Windows may take for one. Only the file system knows whether it does. */
export function foldName(name: string): string {
  // Through the upper case, so that σ and ς, or ß and ss, end alike.
  return name.toUpperCase().toLowerCase().normalize("NFC");
}

/** FUSE and SMB make up an inode for each spelling. */
function isAlike(a: Signature, b: Signature): boolean {
  return a.every((value, index) => index === 3 || value === b[index]);
}

function isListed(root: string, name: string): boolean {
  return name
    .split("/")
    .every((part, at, parts) => listDirectory([root, ...parts.slice(0, at)].join("/")).includes(part));
}

/** FUSE and SMB cache the stat data of each spelling for a second, so two spellings disagree just after a write. */
const CACHE_POLLS = 15;

/** The signature under `spelling`, if that leads to the file that its folder lists as `listed`. */
export function leadsTo(root: string, spelling: string, listed: string): Signature | undefined {
  for (let poll = 0; poll < CACHE_POLLS; poll++) {
    const found = lstat(`${root}/${spelling}`);
    const known = found && lstat(`${root}/${listed}`);
    if (!found || !known) return undefined;
    if (isAlike(signatureOf(found), signatureOf(known))) return signatureOf(found);
    if (isListed(root, spelling)) return undefined;
    sleepSync(100);
  }
  return undefined;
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
    const signature = !disk.files.has(spelling) && leadsTo(root, spelling, name);
    if (!signature) continue;
    disk.files.delete(name);
    // FUSE may keep old content for the other spelling, so the file is always read by the listed one.
    const path = file.path ?? `${root}/${name}`;
    disk.files.set(spelling, { ...(isAlike(signature, file.signature) ? file : hashFile(path)), signature, path });
  }
}

/** After a file is removed, FUSE and SMB may still show it under another spelling. This waits until that is over. */
export function waitUntilForgotten(root: string, name: string): void {
  const start = name.lastIndexOf("/") + 1;
  const isGone = (): boolean =>
    !listDirectory(`${root}/${name.slice(0, start)}`).some(
      (listed) => foldName(listed) === foldName(name.slice(start)),
    );
  for (let poll = 0; poll < CACHE_POLLS && lstat(`${root}/${name}`) && isGone(); poll++) sleepSync(100);
}
