import fs from "node:fs";
import { ifExists, readAt, withFile } from "../system/files.js";
import { hasExtension, type Repository } from "./repository.js";
import { git, records } from "./run.js";

export interface IndexEntry {
  path: string;
  oid: string;
  /** Above 0 in a conflict: 1 is the base, 2 ours, 3 theirs. */
  stage: number;
  /** Left out of the worktree by a sparse checkout. */
  skipWorktree: boolean;
}

export interface Index {
  /** The entries at or below these paths. */
  under(...paths: string[]): IndexEntry[];
  /** The paths of the files with this name, in any directory. */
  named(baseName: string): string[];
  /** What sets the index apart from a plain one of version 2, if anything does. */
  peculiarity(): string | undefined;
}

const OID_AT = 40;
const FLAGS_AT = 60;
const NAME_AT = 62;
const EXTENDED = 0x4000;
const SKIP_WORKTREE = 0x4000;
const NAME_LENGTH = 0x0fff;
const CHECKSUM_BYTES = 20;

/** isomorphic-git parses and rewrites every entry in JavaScript. Beyond this, git is much quicker. */
const MAX_PLAIN_ENTRIES = 1000;

function throughGit(repository: Repository, indexFile: string, peculiarity: string): Index {
  const list = (pathspecs: string[], magic: string[] = []): IndexEntry[] =>
    records(git(repository, [...magic, "ls-files", "-z", "-t", "-s", "--", ...pathspecs], { indexFile })).map(
      (line) => {
        const tab = line.indexOf("\t");
        const [tag, , oid = "", stage] = line.slice(0, tab).split(" ");
        return { path: line.slice(tab + 1), oid, stage: Number(stage), skipWorktree: tag === "S" };
      },
    );
  return {
    under: (...paths) => list(paths),
    named: (baseName) => list([`:(glob)**/${baseName}`], ["--no-literal-pathspecs"]).map((entry) => entry.path),
    peculiarity: () => peculiarity,
  };
}

/** Entries are only located, not decoded, so a search of 100,000 takes a few milliseconds. */
function parse(bytes: Buffer): Index | string {
  const version = bytes.readUInt32BE(4);
  if (bytes.toString("latin1", 0, 4) !== "DIRC" || version > 3) return `the index has version ${version}`;
  const count = bytes.readUInt32BE(8);
  const starts = new Uint32Array(count);
  const flagsAt = (start: number): number => ((bytes[start + FLAGS_AT] ?? 0) << 8) | (bytes[start + FLAGS_AT + 1] ?? 0);
  const nameStart = (start: number): number => start + NAME_AT + (flagsAt(start) & EXTENDED ? 2 : 0);
  let at = 12;
  for (let i = 0; i < count; i++) {
    starts[i] = at;
    const name = nameStart(at);
    const length = flagsAt(at) & NAME_LENGTH;
    at += ((length < NAME_LENGTH ? name + length : bytes.indexOf(0, name)) - at + 8) & ~7;
  }
  const extensions: string[] = [];
  for (; at < bytes.length - CHECKSUM_BYTES; at += 8 + bytes.readUInt32BE(at + 4)) {
    extensions.push(bytes.toString("latin1", at, at + 4));
  }
  if (extensions.includes("link")) return "the index is split";
  if (extensions.includes("sdir")) return "the index is sparse";

  const nameOf = (i: number): Buffer => {
    const name = nameStart(starts[i] ?? 0);
    return bytes.subarray(name, bytes.indexOf(0, name));
  };
  const entryAt = (i: number): IndexEntry => {
    const start = starts[i] ?? 0;
    const flags = flagsAt(start);
    return {
      path: nameOf(i).toString(),
      oid: bytes.toString("hex", start + OID_AT, start + FLAGS_AT),
      stage: (flags >> 12) & 3,
      skipWorktree: (flags & EXTENDED) !== 0 && (bytes.readUInt16BE(start + NAME_AT) & SKIP_WORKTREE) !== 0,
    };
  };
  const firstWhere = (isPast: (i: number) => boolean): number => {
    let low = 0;
    for (let high = count; low < high; ) {
      const middle = (low + high) >>> 1;
      if (isPast(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  };

  return {
    under: (...paths) =>
      paths.flatMap((path) => {
        const prefix = Buffer.from(path);
        const found: IndexEntry[] = [];
        for (let i = firstWhere((other) => nameOf(other).compare(prefix) >= 0); i < count; i++) {
          const entry = entryAt(i);
          if (!entry.path.startsWith(path)) break;
          if (entry.path === path || entry.path[path.length] === "/") found.push(entry);
        }
        return found;
      }),
    named(baseName) {
      const found = new Set<string>();
      for (let hit = bytes.indexOf(`${baseName}\0`); hit !== -1; hit = bytes.indexOf(`${baseName}\0`, hit + 1)) {
        const { path } = entryAt(firstWhere((i) => (starts[i] ?? 0) > hit) - 1);
        if (`/${path}`.endsWith(`/${baseName}`)) found.add(path);
      }
      return [...found];
    },
    peculiarity() {
      if (version !== 2) return `the index has version ${version}`;
      if (count > MAX_PLAIN_ENTRIES) return `more than ${MAX_PLAIN_ENTRIES} files are tracked`;
      const extension = extensions.find((name) => name !== "TREE");
      if (extension) return `the index has the extension ${extension}`;
      if (starts.some((start) => flagsAt(start) > NAME_LENGTH)) return "the index has conflicts or flagged entries";
      // isomorphic-git would re-encode such a name, and may sort it differently from git.
      if (starts.some((_, i) => nameOf(i).some((byte) => byte > 0x7e))) return "a tracked name is not ASCII";
      return undefined;
    },
  };
}

const EMPTY_INDEX: Index = { under: () => [], named: () => [], peculiarity: () => undefined };

let lastParsed: { checksum: Buffer; index: Index | string } | undefined;

/** One hook asks several times, and a large index takes long to read. Its own checksum tells that it is the same. */
function parseFile(descriptor: number): Index | string {
  const { size } = fs.fstatSync(descriptor);
  const checksum = readAt(descriptor, Math.max(0, size - CHECKSUM_BYTES), CHECKSUM_BYTES);
  // With index.skipHash, git writes zeros there.
  if (lastParsed?.checksum.equals(checksum) && checksum.some(Boolean)) return lastParsed.index;
  const bytes = readAt(descriptor, 0, size);
  try {
    lastParsed = { checksum, index: parse(bytes) };
    return lastParsed.index;
  } catch {
    return "the index has an unknown form";
  }
}

/** Reads the common forms of the index directly, which saves a hook a subprocess, and asks git about the rest. */
export function readIndex(repository: Repository, indexFile: string = repository.indexFile): Index {
  if (hasExtension(repository, "objectformat", "sha256")) {
    return throughGit(repository, indexFile, "the repository uses SHA-256");
  }
  const index = ifExists(() => withFile(indexFile, "r", parseFile)) ?? EMPTY_INDEX;
  return typeof index === "string" ? throughGit(repository, indexFile, index) : index;
}
