import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import type { Repository } from "./repository.js";

// Not starting git saves a commit or a switch about 5% of its time. The commits that were last made here are still in
// loose files, so those are read directly. Every function gives `undefined` for anything else, and the caller then asks git.

export interface TreeFile {
  path: string;
  mode: string;
  oid: string;
}

const OID = /^[0-9a-f]{40}$/;
const OID_BYTES = 20;
const FOLDER_MODE = "40000";

function readLoose({ commonDir }: Repository, oid: string, type: "commit" | "tree"): Buffer | undefined {
  try {
    const bytes = zlib.inflateSync(fs.readFileSync(path.join(commonDir, "objects", oid.slice(0, 2), oid.slice(2))));
    const start = bytes.indexOf(0) + 1;
    const isWhole = bytes.toString("latin1", 0, start) === `${type} ${bytes.length - start}\0`;
    return isWhole ? bytes.subarray(start) : undefined;
  } catch {
    return undefined;
  }
}

function headCommit(repository: Repository): string | undefined {
  try {
    const head = fs.readFileSync(path.join(repository.gitDir, "HEAD"), "latin1").trim();
    const branch = /^ref: (refs\/heads\/.+)$/.exec(head)?.[1];
    const oid = branch ? fs.readFileSync(path.join(repository.commonDir, branch), "latin1").trim() : head;
    return OID.test(oid) ? oid : undefined;
  } catch {
    return undefined;
  }
}

/** The id of the tree of HEAD or of a commit's full id, as it is stored and pushed, whatever `git replace` shows. */
export function looseTree(repository: Repository, revision: string): string | undefined {
  const commit = revision === "HEAD" ? headCommit(repository) : OID.exec(revision)?.[0];
  const content = commit && readLoose(repository, commit, "commit");
  return content ? /^tree ([0-9a-f]{40})\n/.exec(content.toString("latin1", 0, 46))?.[1] : undefined;
}

/** A commit's files at or below these paths, in git's order. */
export function looseTreeFiles(
  repository: Repository,
  revision: string,
  paths: readonly string[],
): TreeFile[] | undefined {
  // Git would normalise such a path.
  if (paths.length === 0 || paths.some((given) => /(^|\/)\.{0,2}($|\/)|[^ -~]/.test(given))) return undefined;
  const files: TreeFile[] = [];
  const visit = (tree: string, prefix: string, isWanted: boolean): boolean => {
    const content = readLoose(repository, tree, "tree");
    if (!content) return false;
    const [text, hex] = [content.toString("latin1"), content.toString("hex")];
    for (let at = 0; at < text.length; ) {
      const [space, end] = [text.indexOf(" ", at), text.indexOf("\0", at)];
      if (space === -1 || end < space) return false;
      const mode = text.slice(at, space);
      const file = prefix + content.toString("utf8", space + 1, end);
      at = end + 1 + OID_BYTES;
      const oid = hex.slice(2 * (end + 1), 2 * at);
      const takes = isWanted || paths.includes(file);
      if (mode !== FOLDER_MODE) {
        if (takes) files.push({ path: file, mode, oid });
      } else if ((takes || paths.some((given) => given.startsWith(`${file}/`))) && !visit(oid, `${file}/`, takes))
        return false;
    }
    return true;
  };
  const root = looseTree(repository, revision);
  return root && visit(root, "", false) ? files : undefined;
}
