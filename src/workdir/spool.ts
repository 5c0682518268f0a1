import fs from "node:fs";
import { writeAll } from "../system/files.js";

/** Finished copies of cassettes, by hash, waiting to be renamed into the cassette directory. */
export class Spool {
  private readonly temporaryFile: () => string;
  private readonly ready = new Map<string, string[]>();
  private descriptor: number | undefined;

  constructor(temporaryFile: () => string) {
    this.temporaryFile = temporaryFile;
  }

  /** One copy is written at a time. An unfinished one is given up. */
  open(): { write(chunk: Buffer): void; close(hash: string): void } {
    this.abandon();
    const file = this.temporaryFile();
    const descriptor = fs.openSync(file, "wx");
    this.descriptor = descriptor;
    return {
      write: (chunk) => writeAll(descriptor, chunk),
      close: (hash) => {
        this.abandon();
        const copies = this.ready.get(hash);
        if (copies) copies.push(file);
        else this.ready.set(hash, [file]);
      },
    };
  }

  add(hash: string, chunks: Iterable<Buffer>): void {
    const copy = this.open();
    for (const chunk of chunks) copy.write(chunk);
    copy.close(hash);
  }

  /** Hands out a copy once. */
  take(hash: string): string | undefined {
    return this.ready.get(hash)?.pop();
  }

  abandon(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
