import fs from "node:fs";
import path from "node:path";
import type { Version } from "../archive/listing.js";
import { isCassetteName } from "../archive/names.js";
import {
  listDirectory,
  lstat,
  moveFile,
  readText,
  removeFile,
  syncDirectory,
  writeAtomically,
} from "../system/files.js";
import { hashContent, hashFile } from "../system/hash.js";

export type ShelfReason =
  "edited" | "conflict" | "wiped" | "uncommitted" | "removed" | "replaced" | "stashed" | "discarded";

export interface ShelfItem {
  id: string;
  cassette: string;
  /** An ISO 8601 time. */
  shelvedAt: string;
  reason: ShelfReason;
  /** The branch that it was recorded on, as far as is known. */
  branch: string | null;
  /** It comes back by itself on these branches and commits, if their archives have `base`. */
  returnsOn: string[];
  /** The archived version that it is an edit of. */
  base: Version;
  /** Of its content. Earlier releases did not note it. */
  hash?: string | undefined;
  size: number;
  /** The file that holds the recording. */
  file: string;
}

export type ShelfLabel = Pick<ShelfItem, "cassette" | "reason" | "branch" | "returnsOn" | "base">;

const CONTENT = ".cassette";
const RETURNED = "returned";

/** Recordings that are in no archive and had to make way. Each is two files, so worktrees can share it unlocked. */
export class Shelf {
  private readonly directory: string;
  private readonly others: string[];

  /** `others` are only read: the shelf that a project had before it became a repository. */
  constructor(directory: string, ...others: string[]) {
    this.directory = directory;
    this.others = others.filter((other) => other !== directory);
  }

  /**
   * Moves a file here, and gives its id. The same recording of the same cassette is kept once. The label is written
   * first, so a crash never leaves a recording without its name.
   */
  take(file: string, label: ShelfLabel): string {
    fs.mkdirSync(this.directory, { recursive: true });
    const { hash } = hashFile(file);
    const ids = hashContent([hash, label.cassette]).hash.match(/.{8}/g) ?? [];
    const itemOf = (id: string): ShelfItem | undefined => readItem(path.join(this.directory, id + CONTENT));
    const id = ids.find((it) => [undefined, hash + label.cassette].includes(keyOf(itemOf(it)))) ?? hash;
    const returnsOn = [...new Set([...label.returnsOn, ...(itemOf(id)?.returnsOn ?? [])])];
    const stem = path.join(this.directory, id);
    const shelvedAt = new Date().toISOString();
    writeAtomically(`${stem}.json`, JSON.stringify({ version: 1, ...label, shelvedAt, returnsOn, hash }));
    moveFile(file, stem + CONTENT);
    syncDirectory(this.directory);
    return id;
  }

  /** Newest first. */
  list(): ShelfItem[] {
    const files = [this.directory, ...this.others].flatMap((directory) =>
      listDirectory(directory).flatMap((name) => (name.endsWith(CONTENT) ? [path.join(directory, name)] : [])),
    );
    return files.flatMap((file) => readItem(file) ?? []).sort((a, b) => (a.shelvedAt < b.shelvedAt ? 1 : -1));
  }

  /** What has left the shelf, but is kept for the stashes that list it, as git keeps a stash's blobs. */
  returned(): ShelfItem[] {
    const directory = path.join(this.directory, RETURNED);
    return listDirectory(directory).flatMap((hash) => {
      const item = readItem(path.join(directory, hash));
      return item ? [{ ...item, hash }] : [];
    });
  }

  /** Takes an item off the shelf. With `keeps`, it is among the returned ones from now on. */
  drop(item: ShelfItem, keeps: boolean = false): void {
    const kept = keeps && item.hash && path.join(this.directory, RETURNED, item.hash);
    if (kept && lstat(item.file)) {
      fs.mkdirSync(path.dirname(kept), { recursive: true });
      moveFile(item.file, kept);
    } else removeFile(item.file);
    if (item.file.endsWith(CONTENT)) removeFile(labelFile(item.file));
  }

  /** The items that are new since the last call. */
  takeNews(): ShelfItem[] {
    const file = path.join(this.directory, "mentioned");
    const since = readText(file) ?? "";
    const news = this.list().filter(({ shelvedAt }) => shelvedAt > since);
    if (news[0] && lstat(this.directory)) writeAtomically(file, news[0].shelvedAt, { sync: false });
    return news;
  }
}

function keyOf(item: ShelfItem | undefined): string | undefined {
  return item && `${item.hash}${item.cassette}`;
}

function labelFile(file: string): string {
  return `${file.slice(0, -CONTENT.length)}.json`;
}

function readLabel(file: string): Partial<ShelfItem> {
  try {
    const label = JSON.parse(readText(labelFile(file)) ?? "") as ShelfItem;
    return isCassetteName(label.cassette) && Array.isArray(label.returnsOn) ? label : {};
  } catch {
    return {};
  }
}

/** A recording whose label is damaged is still listed, under a made-up name. */
function readItem(file: string): ShelfItem | undefined {
  const stats = lstat(file);
  if (!stats) return undefined;
  const id = path.basename(file, CONTENT);
  const label = readLabel(file);
  return {
    id,
    cassette: label.cassette ?? `unlabelled-${id}`,
    shelvedAt: label.shelvedAt ?? stats.ctime.toISOString(),
    reason: label.reason ?? "edited",
    branch: label.branch ?? null,
    returnsOn: label.returnsOn ?? [],
    base: label.base ?? null,
    hash: label.hash,
    size: stats.size,
    file,
  };
}
