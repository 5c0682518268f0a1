import fs from "node:fs";
import type { Archives } from "../catalog/archives.js";
import type { Cassette, Catalog } from "../catalog/catalog.js";
import { copyBlob, listTree } from "../git/objects.js";
import { readChunks } from "../system/files.js";
import type { ScanInput } from "./scan.js";
import { examine, openVersion, readableCatalogsAt } from "./versions.js";

/** What a commit is compared with. */
export interface Past {
  /** The parent commits. Cassettes that they track as plain files count as committed too. */
  parents: readonly string[];
  /** The parents' catalogs. Undefined if they have not been read yet. */
  catalogs: readonly Catalog[] | undefined;
}

/** A cassette with a finding that stops the commit, unless its committed version has the same one. */
export interface Suspect {
  name: string;
  /** The hash of its content, by which a renamed cassette is known. */
  hash?: string;
}

export function openFile(name: string, file: string): ScanInput {
  return { name, size: fs.statSync(file).size, chunks: () => readChunks(file) };
}

/**
 * Tells whether the committed version of a suspect, packed or loose, has a finding with this fingerprint.
 * A value in another cassette does not count: spreading it is a new mistake.
 */
export async function heldAlready(
  archives: Archives,
  past: Past,
  suspects: readonly Suspect[],
): Promise<(finding: { cassette: string; fingerprint: string }) => boolean> {
  const catalogs = past.catalogs ?? (await readableCatalogsAt(archives, past.parents));
  const openers = [...packedVersions(archives, catalogs, suspects), ...looseVersions(archives, past, suspects)];
  const { findings, marked } = await examine(archives.project, openers, (open) => open());
  const held = new Set([...findings, ...marked].map(({ cassette, fingerprint }) => fingerprint + cassette));
  return ({ cassette, fingerprint }) => held.has(fingerprint + cassette);
}

type Opener = () => ScanInput | Promise<ScanInput>;

function packedVersions(archives: Archives, catalogs: readonly Catalog[], suspects: readonly Suspect[]): Opener[] {
  const byName = new Map<string, Cassette[]>(suspects.map(({ name }) => [name, []]));
  const byHash = new Map<string, Cassette>();
  for (const { cassettes } of catalogs) {
    for (const [name, version] of cassettes) {
      byName.get(name)?.push(version);
      byHash.set(version.entry.hash, version);
    }
  }
  return suspects.flatMap(({ name, hash = "" }) => {
    const same = byHash.get(hash);
    const versions = same ? [same] : (byName.get(name) ?? []);
    return versions.map((version) => async () => ({ ...(await openVersion(archives, version)), name }));
  });
}

function looseVersions(archives: Archives, { parents }: Past, suspects: readonly Suspect[]): Opener[] {
  const { repository } = archives.project;
  if (!repository) return [];
  const { paths } = archives;
  const names = new Set(suspects.map(({ name }) => name));
  return parents
    .flatMap((parent) => listTree(repository, parent, paths.folders))
    .flatMap(({ path, oid, mode }) => {
      const name = paths.nameOf(path);
      if (name === undefined || !names.has(name) || !mode.startsWith("100")) return [];
      return (): ScanInput => {
        const file = archives.temporaryFile();
        copyBlob(repository, oid, file);
        return openFile(name, file);
      };
    });
}
