import { createHash } from "node:crypto";
import { compareBytes, parentsOf } from "../system/paths.js";
import { RawIndex } from "./index-format.js";

const OID_BYTES = 20;

/**
 * The TREE extension holds the id of each folder's tree, in pre-order: `name\0entries subfolders\n`, then the id
 * unless entries is -1. This takes the ids of the given folders out, so that git computes only those again.
 */
function forgetTrees(cache: Buffer, folders: ReadonlySet<string>): Buffer {
  const stale = new Set([...folders].map((folder) => `/${Buffer.from(folder).toString("latin1")}`));
  const text = cache.toString("latin1");
  let result = "";
  let copied = 0;
  let at = 0;
  const visit = (parent: string | undefined): void => {
    const counts = text.indexOf("\0", at) + 1;
    const lineEnd = text.indexOf("\n", counts) + 1;
    const subfolders = Number(text.slice(text.indexOf(" ", counts) + 1, lineEnd));
    if (counts === 0 || lineEnd === 0) throw new RangeError("the index's TREE extension is cut short");
    const folder = parent === undefined ? "" : `${parent}/${text.slice(at, counts - 1)}`;
    at = lineEnd + (text[counts] === "-" ? 0 : OID_BYTES);
    if (folder === "" || stale.has(folder)) {
      result += `${text.slice(copied, counts)}-1 ${subfolders}\n`;
      copied = at;
    }
    for (let i = 0; i < subfolders; i++) visit(folder);
  };
  visit(undefined);
  return Buffer.from(result + text.slice(copied), "latin1");
}

/**
 * The pieces of an index that is `index` with the entries of `added`, and without the paths `removed`. All other
 * entries keep their bytes, so the cost is one copy. `index` must have no flags, and no extension but TREE.
 */
export function spliceIndex(index: RawIndex, added: RawIndex, removed: readonly string[]): Buffer[] {
  const changes = new Map<string, Buffer | undefined>(removed.map((path) => [path, undefined]));
  for (let i = 0; i < added.count; i++) changes.set(added.entryAt(i).path, added.slice(i, i + 1));

  const pieces: Buffer[] = [];
  let count = index.count + added.count;
  let next = 0;
  for (const [path, entry] of [...changes].sort(([a], [b]) => compareBytes(a, b))) {
    const position = index.positionOf(path);
    pieces.push(index.slice(next, position), ...(entry ? [entry] : []));
    next = index.has(path) ? position + 1 : position;
    count -= next - position;
  }
  pieces.unshift(RawIndex.header(count));
  pieces.push(index.slice(next, index.count));

  const cache = index.extensions.get("TREE");
  if (cache?.length) {
    const trees = forgetTrees(cache, new Set([...changes.keys()].flatMap(parentsOf)));
    const header = Buffer.from("TREE\0\0\0\0", "latin1");
    header.writeUInt32BE(trees.length, 4);
    pieces.push(header, trees);
  }
  return [...pieces, pieces.reduce((hasher, piece) => hasher.update(piece), createHash("sha1")).digest()];
}
