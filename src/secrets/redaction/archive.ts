import fs from "node:fs";
import type { ContentReader } from "../../archive/content.js";
import { type Archive, type ArchiveSettings, isStored, type Listing, type Version } from "../../archive/listing.js";
import { type Source, writeArchive } from "../../archive/write.js";
import { readChunks } from "../../system/files.js";
import { hashContent } from "../../system/hash.js";

/** A redacted version of a cassette, in a temporary file. */
export interface CleanVersion {
  hash: string;
  size: number;
  file: string;
}

export function saveClean(bytes: Buffer, file: string): CleanVersion {
  fs.writeFileSync(file, bytes);
  return { ...hashContent([bytes]), file };
}

/** What takes the place of a version of a cassette, if anything. */
export type CleanOf = (name: string, version: Version) => CleanVersion | undefined;

/** A split master's listing also has the entries of its parts. */
const ownEntries = ({ entries }: Listing): Listing["entries"] => entries.filter(({ part }) => part === undefined);

export function holdsRedacted({ listing }: Archive, cleanOf: CleanOf): boolean {
  return ownEntries(listing).some(({ name, hash }) => cleanOf(name, hash));
}

/**
 * Whether a change lists a redacted version among those that it replaces. It must then list the clean version instead,
 * or the two would count as an overlap.
 */
export function namesRedacted({ listing }: Archive, cleanOf: CleanOf): boolean {
  return (listing.changes ?? []).some(({ name, replaces }) => replaces.some((version) => cleanOf(name, version)));
}

interface CleanCopy {
  file: string;
  settings: ArchiveSettings;
  isDelta: boolean;
  cleanOf: CleanOf;
  /** The new digests of deltas, by their old ones, for a master that has folded them. */
  digests?: ReadonlyMap<string, string>;
}

/** Writes an archive as it would be if the cassettes had been recorded clean. */
export async function writeCleanCopy(
  archive: Archive,
  reader: ContentReader,
  { file, settings, isDelta, cleanOf, digests }: CleanCopy,
): Promise<Listing> {
  const { changes = [], folded, foldedDigests, parts } = archive.listing;
  await reader.prepare([archive]);
  const sources = ownEntries(archive.listing).map((entry): Source => {
    const clean = cleanOf(entry.name, entry.hash);
    const { hash, size } = clean ?? entry;
    return {
      name: entry.name,
      hash,
      size,
      chunks: () => (clean ? readChunks(clean.file) : reader.chunks(archive, entry)),
    };
  });
  return writeArchive(file, sources, settings, {
    changes: changes.map((change) => ({
      ...change,
      replaces: change.replaces.map((version) => cleanOf(change.name, version)?.hash ?? version),
    })),
    folded,
    foldedDigests: foldedDigests?.map((digest) => digests?.get(digest) ?? digest),
    parts,
    stored: !isDelta && isStored(archive),
    // Git must not take the copy of a delta for the same file under a new name.
    salt: isDelta ? archive.id : undefined,
  });
}
