import type { Cassette, Catalog } from "../catalog/catalog.js";
import { BlockbusterError } from "../errors.js";
import { hasGitFile } from "../git/repository.js";
import { resetFiles } from "../git/staging.js";
import { findSecrets, newVersions, readableArchivesAt } from "../secrets/versions.js";
import type { Session } from "./session.js";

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

  const { describeFindings, describeHidden } = await import("../secrets/index.js");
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
