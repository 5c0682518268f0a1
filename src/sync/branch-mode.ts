// All that only `"deltaPer": "branch"` needs. That mode repacks a committed delta, and so has to know who else has it.
import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import { isReplaying } from "../git/head.js";
import { lookUp } from "../git/objects.js";
import type { Repository } from "../git/repository.js";
import { git, records } from "../git/run.js";
import { readText } from "../system/files.js";

interface Ref {
  oid: string;
  name: string;
  upstream: string;
}

function listRefs(repository: Repository, ...filter: string[]): Ref[] {
  const args = ["for-each-ref", "--format=%(objectname) %(refname) %(upstream)", ...filter];
  return records(git(repository, [...args, "refs/heads", "refs/tags", "refs/remotes"]), "\n").map((line) => {
    const [oid = "", name = "", upstream = ""] = line.split(" ");
    return { oid, name, upstream };
  });
}

/** In a single-branch clone, which `--depth` makes, pushing another branch leaves no remote-tracking ref. */
function pushesLeaveNoTrace(repository: Repository): boolean {
  const config = readText(path.join(repository.commonDir, "config")) ?? "";
  const refspecs = config.match(/^\s*fetch\s*=.*$/gim) ?? [];
  return refspecs.length > 0 && !refspecs.some((refspec) => refspec.includes("refs/heads/*"));
}

/** Whether others may have this delta, or later commits depend on it, so that it must never be rewritten. */
export function isSealed(archives: Archives, branch: string | undefined, name: string, isInHead: boolean): boolean {
  const { repository } = archives;
  const file = archives.paths.of(name);
  if (isInHead && (isReplaying(repository) || pushesLeaveNoTrace(repository))) return true;
  const refs = listRefs(repository);
  const isOther = (ref: Ref): boolean => ref.name !== `refs/heads/${branch ?? ""}`;
  const tips = new Set(refs.filter(isOther).map(({ oid }) => `${oid}:${file}`));
  if (lookUp(repository, [...tips]).some(Boolean)) return true;
  if (!isInHead) return false;

  // The branch was pushed and then deleted there, as after a squash merge. No ref tells what it held.
  const upstream = refs.find((ref) => !isOther(ref))?.upstream;
  if (upstream && !refs.some((ref) => ref.name === upstream)) return true;
  // Another ref may have merged the delta's commit, and a compaction may have removed the file there since.
  const commit = tips.size > 0 ? git(repository, ["rev-list", "-1", "HEAD", "--", file]) : "";
  return commit !== "" && listRefs(repository, `--contains=${commit}`).some(isOther);
}
