import path from "node:path";
import { type NameProblem, portabilityProblems } from "../archive/names.js";
import type { Archives } from "../catalog/archives.js";
import { Catalog, type NamedArchive } from "../catalog/catalog.js";
import type { ErrorCode } from "../errors.js";
import { findCommit, findMergeBase, requireCommit } from "../git/log.js";
import { archivesHere, isArchiveError } from "../review/catalogs.js";
import type { Finding } from "../secrets/index.js";
import { findSecrets, newVersions, readableArchivesAt } from "../secrets/versions.js";
import { overlapReports } from "../sync/overlaps.js";
import type { OverlapReport } from "../sync/results.js";
import { displayPath } from "../system/paths.js";

export interface Damage {
  archive: string;
  code: ErrorCode;
  message: string;
}

export interface Verification {
  ok: boolean;
  archives: number;
  cassettes: number;
  /** How many versions of cassettes were scanned for secrets. */
  scanned: number;
  damaged: Damage[];
  overlaps: OverlapReport[];
  names: NameProblem[];
  /** `hidden` marks a version that a later archive replaces. Git holds it all the same. */
  secrets: (Finding & { archive: string; hidden: boolean })[];
}

/** One at a time, so that the first damaged archive does not hide the next. */
async function readEach(archives: Archives): Promise<{ whole: NamedArchive[]; damaged: Damage[] }> {
  const { config } = archives.project;
  const whole: NamedArchive[] = [];
  const damaged: Damage[] = [];
  const attempt = async (name: string, read: () => Promise<unknown>): Promise<void> => {
    try {
      await read();
    } catch (error) {
      if (!isArchiveError(error)) throw error;
      const archive = error.file ?? path.join(config.testDirectory, name);
      damaged.push({ archive, code: error.code, message: error.message });
    }
  };
  const here = archivesHere(archives);
  if (!here.has(config.masterTarFile)) {
    const message = `There is no ${displayPath(config.masterPath)}. Check "testDirectory", or make it with: blockbuster drop-off`;
    damaged.push({ archive: config.masterPath, code: "NOT_FOUND", message });
  }
  for (const [name, open] of here) {
    await attempt(name, async () => whole.push(...(await archives.load([open()])).archives));
  }
  // The limits hold for all the archives together.
  await attempt(config.masterTarFile, () => archives.load(whole));
  return { whole, damaged };
}

/** The merge base counts too: what the other branch has changed since is no change of this one. */
function archivesBefore(archives: Archives, since: string): Promise<NamedArchive[]> {
  const { repository } = archives;
  const commit = requireCommit(repository, since);
  const head = findCommit(repository, "HEAD");
  const base = head && findMergeBase(repository, commit, head);
  return readableArchivesAt(archives, base && base !== commit ? [commit, base] : [commit]);
}

/** Checks the archives in the worktree. `since` limits the checks of secrets and names to what that commit lacks. */
export async function verifyArchives(archives: Archives, since: string | undefined): Promise<Verification> {
  const { config } = archives.project;
  const earlier = since === undefined ? [] : await archivesBefore(archives, since);
  const { whole, damaged } = await readEach(archives);
  const master = whole.find(({ name }) => name === config.masterTarFile);
  const deltas = whole.filter((archive) => archive !== master);
  const catalog = new Catalog(master, deltas);

  const versions = newVersions(whole, earlier);
  const toScan = config.secrets === "off" ? [] : versions;
  const secrets = (await findSecrets(archives, toScan)).map(({ version: { archive, entry }, ...finding }) => ({
    ...finding,
    archive: path.join(config.testDirectory, archive.name),
    hidden: catalog.version(entry.name) !== entry.hash,
  }));
  // Without one of the archives, a later one would seem not to have known what it replaces.
  const overlaps = damaged.length > 0 ? [] : await overlapReports(archives, catalog);
  const names = portabilityProblems(catalog.cassettes.keys(), new Set(versions.map(({ entry }) => entry.name)));
  const isBlocked = config.secrets === "block" && secrets.some(({ severity }) => severity === "block");
  return {
    ok: damaged.length + overlaps.length + names.length === 0 && !isBlocked,
    archives: whole.length,
    cassettes: catalog.cassettes.size,
    scanned: toScan.length,
    damaged,
    overlaps,
    names,
    secrets,
  };
}
