import type { Archives } from "../catalog/archives.js";
import type { Cassette, NamedArchive } from "../catalog/catalog.js";
import { BlockbusterError } from "../errors.js";
import { collectGarbageSooner } from "../system/memory.js";
import type { Finding } from "./index.js";

const LONG_SCAN_BYTES = 64 * 2 ** 20;

const keyOf = ({ name, hash }: { name: string; hash: string }): string => `${hash}${name}`;

/** Every version in the archives that the earlier ones lack, hidden or not: git would hold them all. */
export function newVersions(archives: readonly NamedArchive[], earlier: readonly NamedArchive[]): Cassette[] {
  const earlierIds = new Set(earlier.map(({ id }) => id));
  const fresh = archives.filter(({ id }) => !earlierIds.has(id));
  const names = new Set(fresh.flatMap(({ listing }) => listing.entries.map(({ name }) => name)));
  const known = new Set(
    earlier.flatMap(({ listing }) => listing.entries.filter(({ name }) => names.has(name)).map(keyOf)),
  );
  return fresh.flatMap((archive) =>
    archive.listing.entries.flatMap((entry) => (known.has(keyOf(entry)) ? [] : [{ archive, entry }])),
  );
}

export type VersionFinding = Finding & { version: Cassette };

/** Content that several archives hold under one name is scanned once, and reported for the last of them. */
export async function findSecrets(archives: Archives, cassettes: readonly Cassette[]): Promise<VersionFinding[]> {
  if (cassettes.length === 0) return [];
  const { config, reporter } = archives.project;
  const { scanCassettes } = await import("./index.js");
  const versions = [...new Map(cassettes.map((item) => [keyOf(item.entry), item])).values()];
  // Only the command line scans, so the process is ours to tune.
  if (versions.reduce((sum, { entry }) => sum + entry.size, 0) > LONG_SCAN_BYTES) collectGarbageSooner();
  const onProgress = reporter.progress("Scanning for secrets");
  const findings: VersionFinding[] = [];
  for (const [index, version] of versions.entries()) {
    const found = await scanCassettes(await archives.sourcesOf([version]), { allow: config.allowedSecrets });
    // The copy lets go of the cassette's text, of which a finding's place may be a slice.
    for (const finding of structuredClone(found)) findings.push({ ...finding, version });
    onProgress((index + 1) / versions.length);
  }
  return findings;
}

/** What these commits hold. One with an archive that cannot be read counts as holding nothing, so more is scanned. */
export async function readableArchivesAt(archives: Archives, commits: readonly string[]): Promise<NamedArchive[]> {
  const found: NamedArchive[] = [];
  for (const commit of commits) {
    try {
      found.push(...(await archives.catalogAt(commit)).archives);
    } catch (error) {
      if (!(error instanceof BlockbusterError && error.code.startsWith("ARCHIVE_"))) throw error;
    }
  }
  return found;
}
