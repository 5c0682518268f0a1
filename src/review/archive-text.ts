import fs from "node:fs";
import { ContentReader } from "../archive/content.js";
import { inflateStream } from "../archive/inflate.js";
import type { Limits } from "../archive/listing.js";
import { cleanEntryPath, isMacLitter } from "../archive/names.js";
import { nameArchive } from "../archive/problems.js";
import { readListing } from "../archive/read.js";
import { TarParser } from "../archive/tar-parser.js";
import type { Archives } from "../catalog/archives.js";
import type { Config } from "../config/index.js";
import { compareBytes } from "../system/paths.js";
import { contentFile } from "./catalogs.js";
import { renderCassette, renderRemoval } from "./render/textconv.js";

/** The path of the first file in an archive. Any fault is left for the full reading to report. */
async function firstPath(file: string, limits: Limits): Promise<string | undefined> {
  let first: string | undefined;
  const entry = ({ type, path }: { type: string; path: string }): undefined => {
    if (type !== "5" && !isMacLitter(path)) first ??= cleanEntryPath(path);
  };
  const parser = new TarParser({ entry, comment: () => {} }, limits);
  await inflateStream(file, (data) => {
    parser.write(data);
    if (first !== undefined) throw new Error("No more is needed");
  }).catch(() => {});
  return first;
}

/** Git does not say which package an archive is from, so only what all the likely ones agree on is applied. */
function common(configs: readonly Config[], option: "volatile" | "allowedSecrets"): string[] {
  return (configs[0]?.[option] ?? []).filter((item) => configs.every((config) => config[option].includes(item)));
}

/** An archive as text for git to compare, a cassette at a time. It may be from before the configuration changed. */
export async function* archiveText(
  archives: Archives,
  given: string,
  configs: readonly Config[],
): AsyncGenerator<string> {
  // Git hands over an empty file for one that is only intended to be added.
  if (fs.statSync(given).size === 0) return;
  const file = contentFile(archives, given);
  const first = await firstPath(file, archives.project.config);
  const owners = configs.filter(({ cassetteDirectory }) => first?.startsWith(`${cassetteDirectory}/`));
  // The shortest, as it also holds whatever a longer one holds.
  const [owner] = owners.toSorted((a, b) => a.cassetteDirectory.length - b.cassetteDirectory.length);
  const settings = owner ?? { ...archives.project.config, cassetteDirectory: first?.split("/")[0] ?? "" };
  const listing = await readListing(file, settings).catch((error: unknown) => {
    throw nameArchive(error, given, given);
  });

  const archive = { id: file, label: given, listing, file: () => file };
  const reader = new ContentReader(() => archives.temporaryFile());
  await reader.prepare([archive]);
  const options = { volatile: common(owners, "volatile"), allow: common(owners, "allowedSecrets") };
  for (const entry of listing.entries.toSorted((a, b) => compareBytes(a.name, b.name))) {
    const read = (): Buffer => Buffer.concat([...reader.chunks(archive, entry)]);
    yield await renderCassette(entry.name, { ...entry, read }, options);
  }
  for (const { name, removed } of listing.changes ?? []) if (removed) yield renderRemoval(name);
}
