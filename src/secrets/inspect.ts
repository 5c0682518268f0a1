import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import type { Cassette, Catalog } from "../catalog/catalog.js";
import { relativePosix } from "../system/paths.js";
import type { Project } from "../workdir/project.js";
import type { Inspection, Suspicion } from "./verdict.js";
import { examine, examineVersions, newVersions, readableCatalogsAt } from "./versions.js";

export type { Inspection };

// Windows allows 259 characters, and a clone's own folder takes about 20 at the least.
const LONGEST_PATH = 240;

/**
 * Looks for secrets, conflict markers and long paths in every version in `coming` that the commits `parents` lack. If
 * `known` is given, the versions that it holds are skipped instead, and the parents are read only to check whether a
 * reason to stop is committed already.
 */
export async function inspect(
  archives: Archives,
  coming: Catalog,
  parents: readonly string[],
  known?: Catalog,
): Promise<Inspection> {
  const catalogs = known ? [known] : await readableCatalogsAt(archives, parents);
  const versions = newVersions(
    coming.archives,
    catalogs.flatMap((catalog) => catalog.archives),
  );
  const { findings, marked } = await examineVersions(archives, versions);
  const isShown = ({ entry }: Cassette): boolean => coming.version(entry.name) === entry.hash;
  const added = versions.filter(isShown).map(({ entry }) => entry.name);
  return judge(archives, {
    // `known` may hold secrets that were packed and never committed, so the verdict must read the parents itself.
    past: { parents, catalogs: known && parents.length > 0 ? undefined : catalogs },
    findings: findings.map(({ version, ...finding }) => ({
      ...finding,
      hash: version.entry.hash,
      hiddenIn: isShown(version) ? undefined : version.archive.label,
    })),
    // Markers in a version that a later one replaces harm nobody.
    marked: marked.filter(({ version }) => isShown(version)),
    longPaths: longPaths(archives.project, added, catalogs),
  });
}

/** As `inspect`, for files in the cassette directory that are yet to be packed. Nothing is changed. */
export async function inspectLoose(
  archives: Archives,
  names: readonly string[],
  parents: readonly string[],
): Promise<Inspection> {
  const { project } = archives;
  const { openFile } = await import("./committed.js");
  const catalogs = await readableCatalogsAt(archives, parents);
  const found = await examine(project, names, (name) => openFile(name, path.join(project.config.cassettePath, name)));
  return judge(archives, { ...found, past: { parents, catalogs }, longPaths: longPaths(project, names, catalogs) });
}

/** The paths from the top of the worktree that are too long for Windows, of the cassettes that `known` lack. */
export function longPaths(
  { config, repository }: Project,
  names: readonly string[],
  known: readonly Catalog[] = [],
): string[] {
  const folder = relativePosix(repository?.root ?? config.root, config.cassettePath).replace(/.$/, "$&/");
  return names
    .filter((name) => folder.length + name.length > LONGEST_PATH)
    .filter((name) => !known.some(({ cassettes }) => cassettes.has(name)))
    .map((name) => folder + name);
}

async function judge(archives: Archives, suspicion: Suspicion): Promise<Inspection> {
  const { findings, marked, longPaths } = suspicion;
  if (findings.length + marked.length + longPaths.length === 0) return { stop: undefined, warnings: [] };
  return (await import("./verdict.js")).verdictOn(archives, suspicion);
}
