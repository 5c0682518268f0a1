import type { Archives } from "../catalog/archives.js";
import type { Cassette, Catalog, NamedArchive } from "../catalog/catalog.js";
import { collectGarbageSooner } from "../system/memory.js";
import type { Project } from "../workdir/project.js";
import type { Finding, ScanInput } from "./scan.js";
import { fingerprintOf } from "./secret.js";

const LONG_SCAN_BYTES = 8 * 2 ** 20;

const keyOf = ({ name, hash }: { name: string; hash: string }): string => `${hash}${name}`;

/** Every version in `archives` that `earlier` lack, even one that a later delta replaces: git would hold them all. */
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

/** A cassette that holds git's conflict markers. The fingerprint allows them, for a file that is meant to. */
export interface Marked {
  cassette: string;
  fingerprint: string;
}

interface Examined<Item> {
  findings: (Finding & { version: Item })[];
  marked: (Marked & { version: Item })[];
}

/** Scans one item at a time, as the configuration says. Conflict markers are sought even with `secrets` off. */
export async function examine<Item>(
  { config, reporter }: Project,
  items: readonly Item[],
  open: (item: Item) => ScanInput | Promise<ScanInput>,
): Promise<Examined<Item>> {
  const examined: Examined<Item> = { findings: [], marked: [] };
  if (items.length === 0) return examined;
  const { scanCassette, scanOptions } = await import("./scan.js");
  const options = scanOptions(config);
  const onProgress = reporter.progress("Scanning cassettes");
  let bytes = 0;
  for (const [index, version] of items.entries()) {
    const input = await open(version);
    if (bytes <= LONG_SCAN_BYTES && bytes + input.size > LONG_SCAN_BYTES) collectGarbageSooner();
    bytes += input.size;
    const { findings, hasMarkers } = await scanCassette(input, options);
    // A finding's place may be a slice of the cassette's text, which would keep all of that text in memory.
    for (const finding of findings) examined.findings.push({ ...structuredClone(finding), version });
    const fingerprint = hasMarkers && fingerprintOf(`conflict-markers:${input.name}`);
    if (fingerprint && !options.allow.includes(fingerprint))
      examined.marked.push({ cassette: input.name, fingerprint, version });
    onProgress((index + 1) / items.length);
  }
  return examined;
}

export async function openVersion(archives: Archives, { archive, entry }: Cassette): Promise<ScanInput> {
  await archives.reader.prepare([archive]);
  return { name: entry.name, size: entry.size, chunks: () => archives.reader.chunks(archive, entry) };
}

/** Content that several archives hold under one name is scanned once, and reported for the last of them. */
export function examineVersions(archives: Archives, cassettes: readonly Cassette[]): Promise<Examined<Cassette>> {
  const versions = [...new Map(cassettes.map((item) => [keyOf(item.entry), item])).values()];
  return examine(archives.project, versions, (version) => openVersion(archives, version));
}

/** What these commits hold. One with an archive that cannot be read counts as holding nothing, so more is scanned. */
export async function readableCatalogsAt(archives: Archives, commits: readonly string[]): Promise<Catalog[]> {
  const found: Catalog[] = [];
  for (const commit of commits) {
    const catalog = await archives.readableAt(commit);
    if (catalog) found.push(catalog);
  }
  return found;
}

export async function readableArchivesAt(archives: Archives, commits: readonly string[]): Promise<NamedArchive[]> {
  return (await readableCatalogsAt(archives, commits)).flatMap((catalog) => catalog.archives);
}
