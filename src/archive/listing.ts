import type { Naming } from "../config/moves.js";

/** A cassette's content hash, or `null` for "there is no such cassette". */
export type Version = string | null;

export interface Entry {
  /** The path in the cassette directory. */
  name: string;
  size: number;
  hash: string;
  /** Where the content starts in the uncompressed tar. */
  offset: number;
  /** In a split master: which of its `parts` holds the cassette, if it does not itself. */
  part?: number;
}

/** A piece of the gzip stream that inflates by itself. */
export interface Block {
  /** Position and length in the file. */
  start: number;
  length: number;
  /** Position and length in the uncompressed tar. */
  offset: number;
  size: number;
  crc: number;
}

/** What a delta says about one cassette, beyond its content. */
export interface Change {
  name: string;
  /** The versions that this change was made over. A version that it hides and does not list is an overlap. */
  replaces: Version[];
  removed?: true;
}

/** One more file of a split master, in the delta directory. It holds the cassettes whose names sort from `from` on. */
export interface Part {
  file: string;
  from: string;
}

/** The other archives that a master's metadata names. */
export interface Relatives {
  /** In a compacted master: the file names of the deltas that went into it, oldest first. */
  folded?: string[] | undefined;
  /** The `digest` of each of those, or "" where it is not known. */
  foldedDigests?: string[] | undefined;
  parts?: Part[] | undefined;
}

/** Everything about an archive but the cassettes' bytes. */
export interface Listing extends Relatives {
  entries: Entry[];
  /** A short hash of the entries and changes. Neither the compression nor a later move of a folder changes it. */
  digest: string;
  /**
   * The cassette directory and folder moves that the archive was written with. `translateListing` renames the entries
   * for the present configuration, and leaves this as it is.
   */
  naming: Naming;
  /** The path of an entry that was left out, because it is outside the only cassette folder. */
  outside?: string | undefined;
  /** `undefined` if the archive has no metadata: another tool wrote it. */
  changes: Change[] | undefined;
  /** `undefined` if the archive can only be inflated from its start. */
  blocks: Block[] | undefined;
  expandedBytes: number;
  metadataBytes: number;
}

export interface Limits {
  maxExpandedBytes: number;
  maxEntries: number;
  maxMetadataBytes: number;
}

/** What reading or writing an archive needs from the configuration. */
export interface ArchiveSettings extends Limits, Naming {
  folders?: readonly string[];
}

export interface Archive {
  /** How messages name it. */
  label: string;
  /** The git blob id of the file. */
  id: string;
  listing: Listing;
  /** The file's path. For an archive from git history, the first call copies it out. */
  file(): string;
  /** The other files of a split master. Its listing has their entries too. */
  parts?: (Archive & { name: string })[] | undefined;
}

/**
 * Whether an archive is uncompressed. Its first block tells, since that is the metadata, which deflate always shrinks.
 * One uncompressed file is enough for a split master: a part with a huge cassette may be deflated among stored ones.
 */
export function isStored({ listing, parts = [] }: Pick<Archive, "listing" | "parts">): boolean {
  const [first] = listing.blocks ?? [];
  return (first !== undefined && first.length > first.size) || parts.some(isStored);
}
