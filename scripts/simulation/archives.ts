import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import type * as Library from "../../src/index.js";
import type { Files, Objects } from "./objects.js";
import { CASSETTES, readCassettes } from "./repository.js";
import { type Cassettes, sha256, type Takes } from "./takes.js";

export const MASTER = "test/vcr_cassettes.tar.gz";

export const isArchive = (file: string): boolean => file.startsWith("test/") && file.endsWith(".tar.gz");

/** What a fresh clone gets from a set of archives. */
export interface Packed {
  cassettes: Cassettes;
  /** For each cassette with an overlap, the archives that have a version of it, with the winner last. */
  overlaps: ReadonlyMap<string, string[]>;
  /** Paths from the repository's root, in name order. */
  deltas: string[];
}

/**
 * Learns what archives hold by having the packed program rent them in an empty folder. It goes through the package's
 * public interface in this process, which spares a Node start for every commit.
 */
export class ArchiveReader {
  readonly #known = new Map<string, Packed>();
  readonly #library: typeof Library;

  constructor(
    private readonly takes: Takes,
    private readonly folder: string,
    binDirectory: string,
  ) {
    this.#library = createRequire(fs.realpathSync(path.join(binDirectory, "blockbuster")))("blockbuster");
  }

  inTree(objects: Objects, files: Files): Promise<Packed> {
    return this.#rent([...files].flatMap(([file, id]) => (isArchive(file) ? [[file, objects.read(id)] as const] : [])));
  }

  inWorktree(root: string): Promise<Packed> {
    const folder = path.join(root, "test/deltas");
    const deltas = fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => `test/deltas/${name}`) : [];
    const files = [...deltas.filter(isArchive).sort(), MASTER];
    return this.#rent(files.map((file) => [file, fs.readFileSync(path.join(root, file))]));
  }

  async #rent(archives: (readonly [string, Buffer])[]): Promise<Packed> {
    const key = sha256(archives.map(([file, bytes]) => file + sha256(bytes)).join());
    const known = this.#known.get(key);
    if (known) return known;
    const { folder } = this;
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(path.join(folder, "test/deltas"), { recursive: true });
    for (const [file, bytes] of archives) fs.writeFileSync(path.join(folder, file), bytes);
    const manager = new this.#library.Manager({ cwd: folder, testDirectory: "test", enableDeltas: true, silent: true });
    const { overlaps, deltas } = await muted(async () => {
      await manager.rent();
      return manager.status();
    });
    const fromRoot = (file: string): string => path.relative(folder, file);
    const packed = {
      cassettes: readCassettes(path.join(folder, CASSETTES), this.takes),
      overlaps: new Map(overlaps.map(({ cassette, hidden, winner }) => [cassette, [...hidden, winner].map(fromRoot)])),
      deltas: deltas.map(fromRoot),
    };
    this.#known.set(key, packed);
    return packed;
  }
}

/** Even a silent rent warns of overlaps. */
async function muted<T>(work: () => Promise<T>): Promise<T> {
  const { write } = process.stderr;
  process.stderr.write = () => true;
  try {
    return await work();
  } finally {
    process.stderr.write = write;
  }
}
