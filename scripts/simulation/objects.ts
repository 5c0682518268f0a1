import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { deflateSync, inflateSync } from "node:zlib";

/** Blob ids by path. */
export type Files = ReadonlyMap<string, string>;

export interface Commit {
  id: string;
  parents: string[];
  subject: string;
  files: Files;
}

/** Stores an object in a repository, and gives its id. */
export function writeObject(root: string, type: string, content: Buffer | string): string {
  const object = Buffer.concat([Buffer.from(`${type} ${Buffer.byteLength(content)}\0`), Buffer.from(content)]);
  const format = fs.readFileSync(path.join(root, ".git/config"), "utf8").includes("sha256") ? "sha256" : "sha1";
  const id = createHash(format).update(object).digest("hex");
  const file = path.join(root, ".git/objects", id.slice(0, 2), id.slice(2));
  fs.mkdirSync(path.dirname(file), { recursive: true });
  if (!fs.existsSync(file)) fs.writeFileSync(file, deflateSync(object));
  return id;
}

/** Git sorts a folder as if its name ended in a slash. No file here is executable. */
export function writeTree(root: string, files: Files): string {
  const entries = [...new Set([...files.keys()].map((file) => file.replace(/\/.*/, "/")))].sort().map((name) => {
    const inside = [...files].flatMap(([file, id]) =>
      file.startsWith(name) ? [[file.slice(name.length), id] as const] : [],
    );
    const [head, id] = name.endsWith("/")
      ? [`40000 ${name.slice(0, -1)}`, writeTree(root, new Map(inside))]
      : [`100644 ${name}`, files.get(name) ?? ""];
    return Buffer.concat([Buffer.from(`${head}\0`), Buffer.from(id, "hex")]);
  });
  return writeObject(root, "tree", Buffer.concat(entries));
}

/** Reads commits without starting git. The simulation's repositories never pack their objects. */
export class Objects {
  readonly #commits = new Map<string, Commit>();

  constructor(private readonly repositories: readonly string[]) {}

  read(id: string): Buffer {
    const places = this.repositories.map((root) => path.join(root, ".git/objects", id.slice(0, 2), id.slice(2)));
    const file = places.find((place) => fs.existsSync(place));
    if (!file) throw new Error(`No repository has the object ${id}.`);
    const object = inflateSync(fs.readFileSync(file));
    return object.subarray(object.indexOf(0) + 1);
  }

  commit(id: string): Commit {
    const known = this.#commits.get(id);
    if (known) return known;
    const [header = "", message = ""] = this.read(id).toString().split("\n\n");
    const field = (name: string): string[] => header.match(new RegExp(`(?<=^${name} ).*`, "gm")) ?? [];
    const files = this.files(field("tree")[0] ?? "");
    const commit = { id, parents: field("parent"), subject: message.trim(), files };
    this.#commits.set(id, commit);
    return commit;
  }

  files(tree: string): Files {
    return new Map(this.#filesOf(tree, ""));
  }

  /** The commit, its first parent, and so on to the root. */
  line(id: string): string[] {
    const line = [id];
    for (const next of line) line.push(...this.commit(next).parents.slice(0, 1));
    return line;
  }

  /** The commit and all before it. */
  ancestors(id: string): Set<string> {
    const found = new Set([id]);
    for (const next of found) for (const parent of this.commit(next).parents) found.add(parent);
    return found;
  }

  #filesOf(tree: string, prefix: string): [string, string][] {
    const data = this.read(tree);
    const files: [string, string][] = [];
    for (let start = 0; start < data.length; ) {
      const end = data.indexOf(0, start);
      const [mode, name] = data.toString("utf8", start, end).split(" ");
      start = end + 1 + tree.length / 2;
      const id = data.toString("hex", end + 1, start);
      if (mode === "40000") files.push(...this.#filesOf(id, `${prefix}${name}/`));
      else files.push([prefix + name, id]);
    }
    return files;
  }
}
