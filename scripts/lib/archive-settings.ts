import type { ArchiveSettings } from "../../src/archive/listing.js";

/** For a script that reads or writes the archives of `test/cassettes` in its own process. */
export const ARCHIVE_SETTINGS: ArchiveSettings = {
  cassetteDirectory: "cassettes",
  movedDirectories: [],
  maxExpandedBytes: 1e10,
  maxEntries: 1e6,
  maxMetadataBytes: 1e8,
};
