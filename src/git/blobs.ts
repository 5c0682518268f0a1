import fs from "node:fs";
import { readChunks } from "../system/files.js";
import { copyBlob, isLfsPointer } from "./objects.js";
import type { Repository } from "./repository.js";
import { gitFailure, records, spawnGit } from "./run.js";

/** How much one run of git reads ahead. A larger blob goes through a temporary file. */
const BATCH_BYTES = 4 * 2 ** 20;
const BATCH_BLOBS = 256;

/** Reads many blobs with few runs of git, and in little memory. A Git LFS pointer gives the file that it stands for. */
export class Blobs {
  private queue: string[] = [];
  private positions = new Map<string, number>();
  private batch = new Map<string, Buffer>();
  private readonly sizes = new Map<string, number>();
  private readonly copies = new Map<string, string>();

  /** `temporaryFile` gives a new path each time. The caller removes those files. */
  constructor(
    private readonly repository: Repository,
    private readonly temporaryFile: () => string,
  ) {}

  /** Says in which order blobs will be asked for. Any other can be read too, at the cost of its own run of git. */
  expect(oids: Iterable<string>): this {
    this.queue = [...new Set(oids)];
    this.positions = new Map(this.queue.map((oid, at) => [oid, at]));
    return this;
  }

  size(oid: string): number {
    const found = this.find(oid);
    return typeof found === "string" ? fs.statSync(found).size : found.length;
  }

  chunks(oid: string): Iterable<Buffer> {
    const found = this.find(oid);
    return typeof found === "string" ? readChunks(found) : [found];
  }

  /** The path of a copy. */
  file(oid: string): string {
    const found = this.find(oid);
    if (typeof found === "string") return found;
    const copy = this.temporaryFile();
    fs.writeFileSync(copy, found);
    this.copies.set(oid, copy);
    return copy;
  }

  /** The bytes, or the path of a copy. */
  private find(oid: string): Buffer | string {
    const known = this.copies.get(oid);
    if (known) return known;
    if (!this.batch.has(oid)) this.readAhead(oid);
    const bytes = this.batch.get(oid);
    if (bytes && !isLfsPointer(bytes)) return bytes;
    const copy = this.temporaryFile();
    copyBlob(this.repository, oid, copy);
    this.copies.set(oid, copy);
    return copy;
  }

  private readAhead(first: string): void {
    const at = this.positions.get(first) ?? this.queue.length;
    const next = this.queue.slice(at, at + BATCH_BLOBS);
    if (next.length < 2) return;
    if (!this.sizes.has(first)) {
      for (const line of records(this.ask("--batch-check", next).toString(), "\n")) {
        const [oid = "", type, size] = line.split(" ");
        if (type === "blob") this.sizes.set(oid, Number(size));
      }
    }
    let room = BATCH_BYTES;
    const end = next.findIndex((oid) => {
      room -= this.sizes.get(oid) ?? Number.POSITIVE_INFINITY;
      return room < 0;
    });
    if (end === 0) return;
    const oids = end === -1 ? next : next.slice(0, end);
    const output = this.ask("--batch", oids);
    this.batch = new Map();
    // Each blob comes as a line about it, its bytes and a line feed.
    let position = 0;
    for (const oid of oids) {
      const start = output.indexOf("\n", position) + 1;
      position = start + (this.sizes.get(oid) ?? 0) + 1;
      this.batch.set(oid, output.subarray(start, position - 1));
    }
  }

  private ask(mode: string, oids: readonly string[]): Buffer {
    const args = ["cat-file", mode, "--buffer"];
    const result = spawnGit(this.repository, args, { input: `${oids.join("\n")}\n` });
    if (result.status !== 0) throw gitFailure(args, result);
    return result.stdout;
  }
}
