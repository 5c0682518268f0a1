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

export type ShelfReason = "edited" | "conflict" | "wiped" | "uncommitted" | "removed" | "replaced" | "stashed";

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
  /** It comes back when the stash with this key is applied. `left` is the version that took its place on disk. */
  stash?: { key: string; left: Version; hash: string } | undefined;
  size: number;
  /** The file that holds the recording. */
  file: string;
}

export type ShelfLabel = Pick<ShelfItem, "cassette" | "reason" | "branch" | "returnsOn" | "base" | "stash">;

const CONTENT = ".cassette";

/** Recordings that are in no archive and had to make way. Each is two files, so worktrees can share it unlocked. */
export class Shelf {
  private readonly directory: string;
  private readonly others: string[];

  /** `others` are only read: the shelf that a project had before it became a repository. */
  constructor(directory: string, ...others: string[]) {
    this.directory = directory;
    this.others = others.filter((other) => other !== directory);
  }

  /** Moves a file here. The label is written first, so a crash never leaves a recording without its name. */
  take(file: string, label: ShelfLabel): void {
    fs.mkdirSync(this.directory, { recursive: true });
    let stem: string;
    do stem = path.join(this.directory, Math.random().toString(16).slice(2, 10).padEnd(8, "0"));
    while (lstat(`${stem}.json`));
    writeAtomically(`${stem}.json`, JSON.stringify({ version: 1, shelvedAt: new Date().toISOString(), ...label }));
    moveFile(file, stem + CONTENT);
    syncDirectory(this.directory);
  }

  /** Newest first. */
  list(): ShelfItem[] {
    const files = [this.directory, ...this.others].flatMap((directory) =>
      listDirectory(directory).flatMap((name) => (name.endsWith(CONTENT) ? [path.join(directory, name)] : [])),
    );
    return files.flatMap((file) => readItem(file) ?? []).sort((a, b) => (a.shelvedAt < b.shelvedAt ? 1 : -1));
  }

  /** Moves an item's recording out, over whatever file is at `target`. */
  release(item: ShelfItem, target: string): void {
    fs.mkdirSync(path.dirname(target), { recursive: true });
    moveFile(item.file, target);
    removeFile(labelFile(item.file));
  }

  /** Keeps it from coming back by itself. */
  retain({ file, shelvedAt, cassette, reason, branch, base }: ShelfItem): void {
    writeAtomically(
      labelFile(file),
      JSON.stringify({ version: 1, shelvedAt, cassette, reason, branch, returnsOn: [], base }),
    );
  }

  drop(item: ShelfItem): void {
    removeFile(item.file);
    removeFile(labelFile(item.file));
  }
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
    stash: label.stash,
    size: stats.size,
    file,
  };
}
