import type { Block, Entry, Limits, Listing } from "./listing.js";
import { MetadataParser } from "./metadata.js";
import { cleanEntryPath, isMacLitter } from "./names.js";
import { tooLarge, unsafe } from "./problems.js";
import { type Sink, type TarHeader, TarParser } from "./tar-parser.js";

/** Takes one cassette's content, and then gives its hash. */
export interface ContentSink {
  write(chunk: Buffer): void;
  close(): string;
}

const REFUSED_TYPES: Record<string, string> = {
  "2": "is a symlink",
  "3": "is a device",
  "4": "is a device",
  "6": "is a named pipe",
  S: "is a sparse file",
};

/** Makes a listing of the tar that `parser` is given, and checks it. Both reading and writing go through this. */
export function startListing(
  limits: Limits,
  openContent: (name: string) => ContentSink,
): { parser: TarParser; finish(blocks?: Block[]): Listing } {
  // A name that occurs twice was appended to the tar, and the later one counts.
  const entries = new Map<string, Entry>();
  const metadata = new MetadataParser();
  let linkedBytes = 0;
  let directory: string | undefined;

  const entry = ({ type, path, linkPath, size }: TarHeader, offset: number): Sink | undefined => {
    if (type === "5") {
      const clean = cleanEntryPath(path);
      directory ??= clean;
      return undefined;
    }
    if (!"017".includes(type)) throw unsafe(path, REFUSED_TYPES[type] ?? "is not a regular file");
    const name = cleanEntryPath(path);
    if (isMacLitter(name)) return undefined;
    if (name === "") throw unsafe(path, "names no file");
    if (type === "1") {
      // tar stores the second name of a hard-linked file this way. It becomes a copy, never a link.
      const target = entries.get(linkPath.replace(/^(\.\/)+/, ""));
      if (!target) throw unsafe(path, "is a hard link to something outside the archive");
      linkedBytes += target.size;
      if (offset + linkedBytes > limits.maxExpandedBytes) throw tooLarge("maxExpandedBytes");
      return void entries.set(name, { ...target, name });
    }
    const content = openContent(name);
    return { write: content.write, close: () => entries.set(name, { name, size, hash: content.close(), offset }) };
  };

  const parser = new TarParser({ entry, comment: (text) => metadata.add(text) }, limits);
  return {
    parser,
    finish(blocks) {
      parser.end();
      const { position, metadataBytes } = parser;
      return {
        ...metadata.finish([...entries.values()], directory),
        ...metadata.relatives,
        blocks,
        expandedBytes: position + linkedBytes,
        metadataBytes,
      };
    },
  };
}
