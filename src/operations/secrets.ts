import type { Cassette, Catalog, NamedArchive } from "../catalog/catalog.js";
import { BlockbusterError } from "../errors.js";
import { hasGitFile } from "../git/repository.js";
import { resetFiles } from "../git/staging.js";
import type { Finding } from "../review/secrets/index.js";
import { collectGarbageSooner } from "../util/memory.js";
import type { Archives } from "./archives.js";
import type { Session } from "./session.js";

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
  const { scanCassettes } = await import("../review/secrets/index.js");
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

/** Takes the archives that hold these cassettes out of the index, with the removals that were staged for their sake. */
async function unstage(session: Session, tainted: readonly Cassette[]): Promise<void> {
  const { archives, config, state } = session;
  const [head, index] = [archives.inTree("HEAD"), archives.inIndex()];
  const names = new Set(tainted.map(({ archive }) => archive.name));
  // An earlier drop-off may be staged, under the name that it had before this repack.
  for (const { name, replaced } of state.drafts) for (const other of [name, replaced]) if (other) names.add(other);
  for (const name of index.keys()) if (!head.has(name) && !state.archives.has(name)) names.add(name);
  if (names.has(config.masterTarFile)) for (const name of head.keys()) if (!index.has(name)) names.add(name);
  const staged = [...names].filter((name) => index.get(name)?.oid !== head.get(name)?.oid);
  if (staged.length > 0)
    await resetFiles(archives.repository, new Map(staged.map((name) => [archives.paths.of(name), head.get(name)])));
}

/** Scans what is new in the coming commit, whoever packed it. `onDisk` are the archives before this drop-off. */
export async function guardCommit(session: Session, coming: Catalog, onDisk: Catalog): Promise<void> {
  const { archives, config, reporter } = session;
  if (config.secrets === "off") return;
  const parents = hasGitFile(archives.repository, "MERGE_HEAD") ? ["HEAD", "MERGE_HEAD"] : ["HEAD"];
  const committed = await readableArchivesAt(archives, parents);
  const versions = newVersions(coming.archives, committed);
  const findings = await findSecrets(archives, versions);
  if (findings.length === 0) return;

  const { describeFindings, describeHidden } = await import("../review/secrets/index.js");
  const blocking = findings.filter(({ severity }) => severity === "block");
  const blocked = new Set(blocking.map(({ cassette }) => cassette));
  if (blocked.size === 0 || config.secrets === "warn") return reporter.warn(describeFindings(findings).join("\n"));

  const tainted = [...versions, ...newVersions(onDisk.archives, committed)].filter(({ entry }) =>
    blocked.has(entry.name),
  );
  await unstage(session, tainted);
  const hidden = blocking.filter(({ cassette, version }) => coming.version(cassette) !== version.entry.hash);
  const lines = [
    "The commit was stopped: a cassette holds a secret. Nothing of it is staged.",
    ...describeFindings(blocking),
    ...describeHidden(hidden.map(({ cassette, version }) => ({ cassette, archive: version.archive.label }))),
  ];
  throw new BlockbusterError("SECRET_FOUND", lines.join("\n"), { file: `${config.cassettePath}/${[...blocked][0]}` });
}
