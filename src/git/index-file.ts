import fs from "node:fs";
import { ifExists, readAt, withFile } from "../system/files.js";
import { CHECKSUM_BYTES, type IndexEntry, RawIndex } from "./index-format.js";
import { looseTree } from "./loose.js";
import { hasExtension, type Repository } from "./repository.js";
import { git, records, tryGit } from "./run.js";

export type { IndexEntry };

export interface Index {
  /** The entries at or below these paths. */
  under(...paths: string[]): IndexEntry[];
  /** The paths of the files with this name, in any directory. */
  named(baseName: string): string[];
  /** The index itself if it is a plain one of version 2, and otherwise what sets it apart. */
  plain: RawIndex | string;
}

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
    plain: peculiarity,
  };
}

function peculiarityOf({ version, extensions, hasFlags }: RawIndex): string | undefined {
  if (version !== 2) return `the index has version ${version}`;
  const extension = [...extensions.keys()].find((name) => name !== "TREE");
  if (extension) return `the index has the extension ${extension}`;
  return hasFlags ? "the index has conflicts or flagged entries" : undefined;
}

function directly(raw: RawIndex): Index {
  return {
    under: (...paths) => paths.flatMap((path) => raw.under(path)),
    named: (baseName) => raw.named(baseName),
    plain: peculiarityOf(raw) ?? raw,
  };
}

/** Gives the reason where only git can read the index. */
function parse(bytes: Buffer): Index | string {
  const version = bytes.readUInt32BE(4);
  if (version > 3) return `the index has version ${version}`;
  const raw = new RawIndex(bytes);
  if (raw.extensions.has("link")) return "the index is split";
  return raw.extensions.has("sdir") ? "the index is sparse" : directly(raw);
}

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
  const index = ifExists(() => withFile(indexFile, "r", parseFile)) ?? directly(RawIndex.empty());
  return typeof index === "string" ? throughGit(repository, indexFile, index) : index;
}

/** Whether a commit would change nothing. Git works out the index's tree before it runs pre-commit. */
export function isIndexAsHead(repository: Repository): boolean {
  const { plain } = readIndex(repository);
  const staged = typeof plain === "string" ? undefined : plain.tree;
  const committed = staged && looseTree(repository, "HEAD");
  if (committed) return committed === staged;
  return tryGit(repository, ["diff-index", "--cached", "--quiet", "HEAD", "--"]) !== undefined;
}

export function hasConflicts(repository: Repository): boolean {
  return git(repository, ["ls-files", "--unmerged"]) !== "";
}
