/** A cassette's content hash, or `null` for "there is no such cassette". */
export type Version = string | null;

export interface Entry {
  /** The path in the cassette directory. */
  name: string;
  size: number;
  hash: string;
  /** Where the content starts in the uncompressed tar. */
  offset: number;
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
  /** The versions that were known when the change was made. */
  replaces: Version[];
  removed?: true;
}

/** Everything about an archive but the cassettes' bytes. */
export interface Listing {
  entries: Entry[];
  /** In a compacted master: the file names of the deltas that went into it, oldest first. */
  folded?: string[] | undefined;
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
export interface ArchiveSettings extends Limits {
  cassetteDirectory: string;
}

export interface Archive {
  /** How messages name it. */
  label: string;
  /** The git blob id of the file. */
  id: string;
  listing: Listing;
  /** The file's path. For an archive from git history, the first call copies it out. */
  file(): string;
}
