import fs from "node:fs";
import path from "node:path";
import { type Change, isStored } from "../archive/listing.js";
import { nameArchive } from "../archive/problems.js";
import { type Source, type WriteOptions, writeArchive } from "../archive/write.js";
import type { Config } from "../config/index.js";
import { isSameNaming } from "../config/moves.js";
import { BlockbusterError } from "../errors.js";
import { attributesMayMention } from "../git/rule-files.js";
import { unlessGitFails } from "../git/run.js";
import { attributeOf } from "../git/settings.js";
import { blobId } from "../system/hash.js";
import { displayPath, relativePosix } from "../system/paths.js";
import type { Archives } from "./archives.js";
import type { Catalog, NamedArchive } from "./catalog.js";
import { MOST_ARCHIVE_BYTES } from "./compaction.js";
import { problemWithLimits } from "./limits.js";
import { catalogFrom } from "./load.js";
import { cutRange, partFor, type Range, rangesOf, tarBytes } from "./parts.js";

/** How full a new part may be, so that it has room to grow. */
const FILL = 0.95;

export interface WriteRequest {
  /** The master's or a delta's path below the test directory. */
  name: string;
  sources: readonly Source[];
  changes: readonly Change[];
  folded?: string[] | undefined;
  foldedDigests?: string[] | undefined;
  /** The archives as they are. They decide the compression and the borders of parts, and lend their blocks. */
  previous: Catalog;
  /** Those of `previous` that go once this is in place. Default: none for a delta, and all for a master. */
  superseded?: readonly NamedArchive[] | undefined;
  /** Default: `MOST_ARCHIVE_BYTES`. */
  mostBytes?: number;
}

function isInLfs({ project: { repository, config } }: Archives, name: string): boolean {
  if (!repository) return false;
  const file = relativePosix(repository.root, path.join(config.testDirectory, name));
  if (!attributesMayMention(repository, [file], /filter\s*=\s*lfs/)) return false;
  return unlessGitFails(() => attributeOf(repository, file, "filter"), undefined) === "lfs";
}

/** A master that was deleted, to be made again, is still the project's. */
async function committedMaster(archives: Archives): Promise<NamedArchive | undefined> {
  try {
    return (await archives.catalogAt("HEAD")).master;
  } catch (error) {
    if (error instanceof BlockbusterError) return undefined;
    throw error;
  }
}

/**
 * Git finds what two stored masters share, and compresses them itself. LFS does neither. A delta is never stored:
 * git would take one that is added for a rename of a similar one that is removed, and merges would conflict.
 */
async function shouldStore(archives: Archives, { name, previous }: WriteRequest): Promise<boolean> {
  const { config, repository } = archives.project;
  if (name !== config.masterTarFile) return false;
  if (config.compression !== "auto") return config.compression === "stored";
  const master = previous.master ?? (repository && (await committedMaster(archives)));
  const isUsual = master ? isStored(master) : repository !== undefined;
  return isUsual && !isInLfs(archives, name);
}

const sizeOf = (archive: NamedArchive): number => fs.statSync(archive.file()).size;

async function writeOne(
  archives: Archives,
  name: string,
  sources: readonly Source[],
  options: WriteOptions,
): Promise<NamedArchive> {
  const { config, reporter } = archives.project;
  const target = path.join(config.testDirectory, name);
  const label = displayPath(target);
  const file = archives.temporaryFile();
  const onProgress = reporter.progress(`Packing ${label}`);
  const listing = await writeArchive(file, sources, config, { ...options, onProgress }).catch((error: unknown) => {
    throw nameArchive(error, `${label}, if it were packed,`, target);
  });
  let id: string | undefined;
  // An archive that turns out too large is dropped unhashed.
  return {
    name,
    label,
    listing,
    file: () => file,
    get id(): string {
      id ??= blobId(file);
      return id;
    },
  };
}

function warnOfSize(archives: Archives, archive: NamedArchive): void {
  const { config, reporter } = archives.project;
  const [only, second] = archive.listing.entries;
  let advice = "Fold it into the master, which is split, with: blockbuster compact";
  if (!second) advice = `It holds one cassette, ${only?.name}. Record less in it, or track the archives with Git LFS.`;
  else if (!config.enableDeltas) advice = 'Set "enableDeltas" to have it split, or track it with Git LFS.';
  const size = (sizeOf(archive) / 2 ** 20).toFixed(1);
  reporter.warn(`${archive.label} is ${size} MiB. GitHub warns at 50 MiB, and its limit is 100. ${advice}`);
}

/** A split master keeps its borders, unless it has shrunk to half of what one file may hold. */
function firstRanges(archives: Archives, request: WriteRequest, mostBytes: number): Range<Source>[] {
  const { master } = request.previous;
  if (!master?.parts || !isSameNaming(master.listing.naming, archives.project.config)) {
    return rangesOf(request.sources, []);
  }
  const files = [master, ...master.parts];
  const packed = files.flatMap(({ listing }) => listing.blocks ?? []).reduce((sum, { length }) => sum + length, 0);
  const expected = (tarBytes(request.sources) * packed) / tarBytes(master.listing.entries);
  return rangesOf(request.sources, expected < mostBytes / 2 ? [] : (master.listing.parts ?? []));
}

/** Throws if a clone would refuse the archives for their size, once these are among them. */
function refuseExcess(config: Config, { name, previous, superseded }: WriteRequest, written: NamedArchive[]): void {
  const gone = superseded ?? (name === config.masterTarFile ? previous.archives : []);
  const names = new Set([...gone, ...written].map((archive) => archive.name));
  const kept = previous.archives.filter((archive) => !names.has(archive.name));
  const problem = problemWithLimits(config, previous, catalogFrom(config, [...kept, ...written]));
  const target = path.join(config.testDirectory, name);
  if (problem) throw nameArchive(problem, `${displayPath(target)} was not packed: with the other archives it`, target);
}

/**
 * Writes a delta or a master as finished, synced temporary files. A master that is too large for a hosting service
 * comes as its parts and then itself. Its earlier parts that are not among them are the caller's to remove.
 */
export async function writeArchives(archives: Archives, request: WriteRequest): Promise<NamedArchive[]> {
  const { config } = archives.project;
  const { name, changes, folded, foldedDigests, previous, mostBytes = MOST_ARCHIVE_BYTES } = request;
  const wantsStored = await shouldStore(archives, request);
  let inLfs: boolean | undefined;
  const hasLimit = (): boolean => {
    inLfs ??= isInLfs(archives, name);
    return !inLfs;
  };
  // The gem and the first release read parts as deltas, so only with deltas on.
  const maySplit = name === config.masterTarFile && config.enableDeltas;
  // Even deflated, two similar deltas can look like a rename to git. With a delta for each branch that is wanted,
  // since a repacked delta is the old one under a new name.
  const salt = name !== config.masterTarFile && config.deltaPer === "commit" ? name : undefined;
  const earlier = [...(previous.master?.parts ?? []), ...previous.archives];

  // The ranges are taken from the last, so that the master comes when all its parts are known.
  const ranges = maySplit ? firstRanges(archives, request, mostBytes) : [{ from: "", items: [...request.sources] }];
  const parts: ReturnType<typeof partFor>[] = [];
  const written: NamedArchive[] = [];
  for (let range = ranges.pop(); range; range = ranges.pop()) {
    const part = range.from === "" ? undefined : partFor(range.from);
    const own = part ? `${config.deltaDirectory}/${part.file}` : name;
    const metadata = part ? {} : { changes, folded, foldedDigests, parts };
    const { items } = range;
    const write = (stored: boolean): Promise<NamedArchive> =>
      writeOne(archives, own, items, {
        ...metadata,
        stored,
        salt,
        previous: earlier.find((old) => old.name === own),
      });
    const isOver = (bytes: number): boolean => bytes > mostBytes && hasLimit();
    const canCut = maySplit && items.length > 1;
    const canDeflate = wantsStored && config.compression === "auto";

    const isHopeless = wantsStored && (canCut || canDeflate) && isOver(tarBytes(items));
    let archive = isHopeless ? undefined : await write(wantsStored);
    if (!archive || isOver(sizeOf(archive))) {
      if (canCut) {
        const ratio = archive ? sizeOf(archive) / tarBytes(items) : 1;
        ranges.push(...cutRange(range, (FILL * mostBytes) / ratio));
        continue;
      }
      if (!archive || canDeflate) archive = await write(false);
      if (isOver(sizeOf(archive))) warnOfSize(archives, archive);
    }
    if (part) parts.unshift(part);
    archives.cache.put(archive.id, archive.listing);
    written.push({ ...archive });
  }
  refuseExcess(config, request, written);
  return written;
}
