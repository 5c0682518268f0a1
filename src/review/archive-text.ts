import fs from "node:fs";
import { ContentReader } from "../archive/content.js";
import type { Archive, Entry, Listing } from "../archive/listing.js";
import { nameArchive } from "../archive/problems.js";
import { readOwnListing } from "../archive/read.js";
import type { Archives } from "../catalog/archives.js";
import type { Config } from "../config/index.js";
import { countLines } from "../formats/index.js";
import { compareBytes } from "../system/paths.js";
import { contentFile } from "./catalogs.js";
import type { DiffOptions } from "./diff/model.js";
import { overview, renderCassette, renderRemoval } from "./render/textconv.js";

// `git show` and `git log -p` print the whole text of a new archive, so above these limits an overview takes its place.
const MAX_LINES = 2000;
const MAX_CASSETTES = 200;
const MAX_BYTES = 1024 * 1024;

/**
 * Git does not say which configuration an archive belongs to, so only the values that all candidates share are used.
 */
function common(configs: readonly Config[], option: "volatile" | "allowedSecrets"): string[] {
  return (configs[0]?.[option] ?? []).filter((item) => configs.every((config) => config[option].includes(item)));
}

/**
 * An archive as text for git to compare. A large one gets an overview, unless `all` is set. It may come from an old
 * commit, so it is read with the folder names that it records itself.
 */
export async function* archiveText(
  archives: Archives,
  given: string,
  configs: readonly Config[],
  all: boolean,
): AsyncGenerator<string> {
  // After `git add --intent-to-add`, git hands over an empty file.
  if (fs.statSync(given).size === 0) return;
  const file = contentFile(archives, given);
  const listing = await readOwnListing(file, archives.project.config).catch((error: unknown) => {
    throw nameArchive(error, given, given);
  });
  const alike = configs.filter(({ cassetteDirectory }) => cassetteDirectory === listing.naming.cassetteDirectory);
  const owners = alike.length > 0 ? alike : configs;

  // Mask the patterns of every candidate configuration. The index keeps apart two patterns with the same name.
  const patterns = Object.fromEntries(
    owners.flatMap(({ secretPatterns }, at) =>
      Object.entries(secretPatterns).map(([name, it]) => [`${name} ${at}`, it]),
    ),
  );
  const options = { volatile: common(owners, "volatile"), allow: common(owners, "allowedSecrets"), patterns };
  const pieces = wholeText(archives, { id: file, label: given, listing, file: () => file }, options);
  if (all) return yield* pieces;
  const members = membersOf(listing);
  const bytes = listing.entries.reduce((sum, { size }) => sum + size, 0);
  const isSmall = members.length <= MAX_CASSETTES && bytes <= MAX_BYTES;
  yield (isSmall ? await unlessLong(pieces) : undefined) ?? overview(members);
}

function membersOf({ entries, changes = [] }: Listing): { name: string; content: Entry | undefined }[] {
  return [
    ...entries.toSorted((a, b) => compareBytes(a.name, b.name)).map((entry) => ({ name: entry.name, content: entry })),
    ...changes.filter(({ removed }) => removed).map(({ name }) => ({ name, content: undefined })),
  ];
}

async function* wholeText(archives: Archives, archive: Archive, options: DiffOptions): AsyncGenerator<string> {
  const reader = new ContentReader(() => archives.temporaryFile());
  await reader.prepare([archive]);
  for (const { name, content } of membersOf(archive.listing)) {
    if (!content) yield renderRemoval(name);
    else
      yield await renderCassette(
        name,
        { ...content, read: () => Buffer.concat([...reader.chunks(archive, content)]) },
        options,
      );
  }
}

async function unlessLong(pieces: AsyncIterable<string>): Promise<string | undefined> {
  let [text, lines] = ["", 0];
  for await (const piece of pieces) {
    text += piece;
    lines += countLines(piece);
    if (lines > MAX_LINES || text.length > MAX_BYTES) return undefined;
  }
  return text;
}
