// The values of the core. `observe` makes an Observation, a pure function makes a Plan of it, and `apply` carries it out.
import path from "node:path";
import type { Change, Listing, Version } from "../archive/listing.js";
import type { Source } from "../archive/write.js";
import type { Archives } from "../catalog/archives.js";
import type { Cassette, Catalog, NamedArchive } from "../catalog/catalog.js";
import type { Config } from "../config/index.js";
import type { IndexEntry } from "../git/index-file.js";
import { displayPath, parentsOf } from "../system/paths.js";
import type { Lock } from "../workdir/lock.js";
import type { PendingLine, Written } from "../workdir/pending.js";
import type { Project } from "../workdir/project.js";
import type { Disk } from "../workdir/scan.js";
import type { Shelf, ShelfItem, ShelfLabel } from "../workdir/shelf.js";
import type { Signature } from "../workdir/signature.js";
import type { Spool } from "../workdir/spool.js";
import type { State } from "../workdir/state.js";
import type { Store } from "../workdir/store.js";

/** One project under its lock. */
export interface Session extends Project {
  readonly store: Store;
  readonly lock: Lock;
  readonly archives: Archives;
  readonly spool: Spool;
  readonly shelf: Shelf;
}

export interface Pending {
  /** The lines in the index, and whether HEAD has the same: then a commit without hooks let them in. */
  readonly staged: readonly PendingLine[];
  readonly isCommitted: boolean;
  /** Whether the index has only the file's comment. */
  readonly isEmpty: boolean;
  readonly written: Written | undefined;
}

/** The state, the disk, the archives and git at one moment. Archives go by their paths below the test directory. */
export interface Observation {
  readonly config: Config;
  readonly branch: string | undefined;
  /** The state as it is stored, and as it is once the facts below are taken into account. */
  readonly stored: State;
  readonly state: State;
  readonly catalog: Catalog;
  readonly disk: Disk;
  /**
   * `deleted`: the cassettes on disk are all there is, and make the next master.
   * `absent`: this commit has no master, so rented cassettes are left over from another.
   * `elsewhere`: a sparse checkout leaves this project out.
   */
  readonly master: "present" | "deleted" | "absent" | "elsewhere";
  /** Archives that were read from git, as a sparse checkout leaves them out. */
  readonly hidden: ReadonlySet<string>;
  /** The archives on disk, with their signatures from before they were read. */
  readonly signatures: ReadonlyMap<string, Signature>;
  /** The archives in git's index. `undefined` where there is no git to ask. */
  readonly index: ReadonlyMap<string, IndexEntry> | undefined;
  /** The files in the cassette folders that git tracks, and the new ones that the user's rules make it ignore. */
  readonly tracked: ReadonlySet<string>;
  readonly ignored: readonly string[];
  /** `undefined` unless git tracks the pending file and it is on disk. */
  readonly pending: Pending | undefined;
  readonly shelved: readonly ShelfItem[];
  /** Recordings that have come back from the shelf for a stash, which may be applied again. */
  readonly returned: readonly ShelfItem[];
  /** The file system's time before anything was read. */
  readonly clock: number;
}

/** Gives a cassette's file the content of `source`, or removes it. `shelve` saves what is there first. */
export interface PutStep {
  kind: "put";
  name: string;
  source: Cassette | undefined;
  shelve?: ShelfLabel | undefined;
}

/** New content for a cassette, or its removal. */
export interface Edit {
  name: string;
  source: Source | undefined;
  /** What it was recorded on top of, if that is not what the archives have now. */
  madeOver?: Version | undefined;
}

/** Writes an archive, then removes those that it supersedes. */
export interface PackStep extends Pick<Listing, "folded" | "foldedDigests"> {
  kind: "pack";
  /** `undefined` if all that happens is that an emptied delta goes. */
  name: string | undefined;
  superseded: readonly NamedArchive[];
  /** The cassettes that are taken over from the archives as they are. */
  kept: readonly Cassette[];
  edits: readonly Edit[];
  changes: Change[];
  /** Those of the superseded deltas that HEAD has. */
  committed?: readonly string[];
  /** `add` made it, so the next commit is to hold no other recording. */
  isSelection?: boolean | undefined;
}

/** Takes drafts out of the index and off the disk, and puts back the committed archives that they replaced. */
export interface TakeBackStep {
  kind: "take-back";
  drop: readonly string[];
  restore: readonly NamedArchive[];
}

export type Step =
  | PutStep
  | PackStep
  /** Shelves a recording out of an archive that is about to go. */
  | { kind: "copy"; source: Cassette; shelve: ShelfLabel }
  /** Moves a shelved recording over its cassette's file. With `keeps`, a stash can still get it. */
  | { kind: "unshelve"; item: ShelfItem; keeps?: boolean; shelve?: ShelfLabel | undefined }
  | { kind: "drop"; item: ShelfItem; keeps?: boolean }
  | TakeBackStep;

export interface Plan {
  readonly steps: readonly Step[];
  readonly state: State;
  /** The branch and commit on which a recording comes back, if it turns out to be in the way and is shelved. */
  readonly home?: readonly string[] | undefined;
  readonly warnings?: readonly string[];
  /** After this plan, the cassettes match what git has written to the pending file. */
  readonly followsGit?: boolean;
}

/** The file of an archive, from its path below the test directory. */
export function archiveFile({ config }: { config: Config }, name: string): string {
  return path.join(config.testDirectory, name);
}

export function archiveLabel(project: { config: Config }, name: string): string {
  return displayPath(archiveFile(project, name));
}

export function diskVersion({ disk }: Pick<Observation, "disk">, name: string): Version {
  return disk.files.get(name)?.hash ?? null;
}

/** Whether git tracks a file at, above or below a cassette's name. Such files are git's to change, never ours. */
export function trackedTest({ tracked }: Observation): (name: string) => boolean {
  if (tracked.size === 0) return () => false;
  const folders = new Set([...tracked].flatMap(parentsOf));
  return (name) => folders.has(name) || ["", ...parentsOf(name), name].some((part) => tracked.has(part));
}

/** The label of a recording that stays on the shelf until it is asked for. */
export function shelfLabel(seen: Observation, cassette: string, reason: ShelfLabel["reason"]): ShelfLabel {
  const base = seen.state.files.get(cassette)?.hash ?? null;
  return { cassette, reason, branch: seen.branch ?? null, returnsOn: [], base };
}
