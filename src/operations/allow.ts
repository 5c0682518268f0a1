import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import { CONFIG_FILE } from "../config/file.js";
import { BlockbusterError } from "../errors.js";
import { spawnGit } from "../git/run.js";
import { stagePlainFiles } from "../git/staging.js";
import { catalogOf } from "../review/catalogs.js";
import { writeAllowed } from "../secrets/allowed.js";
import { openFile } from "../secrets/committed.js";
import type { Finding } from "../secrets/scan.js";
import { examine, examineVersions, newVersions } from "../secrets/versions.js";
import { lstat } from "../system/files.js";
import { isWithin, relativePosix } from "../system/paths.js";
import { ignoreTest } from "../workdir/ignore.js";
import type { Project } from "../workdir/project.js";
import { scanFolders } from "../workdir/scan.js";

interface Allowed {
  file: string;
  /** The fingerprints that the configuration lacked. */
  added: string[];
  /** Whether the file was staged. One that has other changes is not. */
  staged: boolean;
}

/** What a commit or `verify` would report: the findings in the cassettes on disk and in every archived version. */
export async function findEverything(archives: Archives): Promise<Finding[]> {
  const { project } = archives;
  const { config } = project;
  const { files } = scanFolders(config, new Map(), ignoreTest(config.ignore));
  const onDisk = await examine(project, [...files.keys()], (name) =>
    openFile(name, path.join(config.cassettePath, name)),
  );
  const versions = newVersions((await catalogOf(archives, undefined)).archives, []);
  const archived = await examineVersions(
    archives,
    versions.filter(({ entry }) => files.get(entry.name)?.hash !== entry.hash),
  );
  return [...onDisk.findings, ...archived.findings].map(({ version: _, ...finding }) => finding);
}

export async function allowFingerprints(
  project: Project,
  fingerprints: readonly string[],
  dryRun: boolean,
): Promise<Allowed> {
  const { config, repository } = project;
  const file = config.file ?? path.join(config.root, CONFIG_FILE);
  // Do not create the file before set-up, which would mistake one with only fingerprints for a finished configuration.
  if (!config.file && !lstat(config.masterPath)) {
    const message = `There is no ${CONFIG_FILE} to add to. Nothing was changed. Make one with: blockbuster install-hooks`;
    throw new BlockbusterError("NOT_FOUND", message, { file });
  }
  const added = [...new Set(fingerprints)].filter((fingerprint) => !config.allowedSecrets.includes(fingerprint));
  if (dryRun || added.length === 0) return { file, added, staged: false };

  // Stage the file if it has no other change. If uncommitted, the fingerprint passes here but fails `verify` elsewhere.
  const name = repository && isWithin(repository.root, file) ? relativePosix(repository.root, file) : undefined;
  const isClean = (args: string[]): boolean =>
    Boolean(repository && name && spawnGit(repository, [...args, "--", name]).status === 0);
  const staged = isClean(["ls-files", "--error-unmatch"]) && isClean(["diff", "--quiet"]);
  writeAllowed(file, added);
  if (staged && repository && name) await stagePlainFiles(repository, [name]);
  return { file, added, staged };
}
