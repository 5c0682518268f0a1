import { gunzipSync } from "node:zlib";
import { githubToken } from "../support/cassettes.js";

export const TOKEN = githubToken();

/** Commits recordings as a bot without hooks would. */
export function commitUnscanned(repo, cassettes) {
  repo.recordAll(cassettes);
  repo.cli("drop-off", "--stage");
  repo.commit("--no-verify");
  return repo.lines("rev-parse", "HEAD")[0];
}

function objectHolds(repo, id, value) {
  const { stdout } = repo.run("git", ["cat-file", "-p", id], { encoding: "buffer" });
  return (stdout[0] === 0x1f ? gunzipSync(stdout) : stdout).includes(value);
}

export function archivesHold(repo, revision, value) {
  const archives = repo.lines("ls-tree", "-r", "--name-only", revision).filter((file) => file.endsWith(".tar.gz"));
  return archives.some((file) => objectHolds(repo, `${revision}:${file}`, value));
}

/** Whether any object in the repository holds the value, reachable or not. */
export function objectsHold(repo, value) {
  const ids = repo.lines("cat-file", "--batch-all-objects", "--batch-check=%(objectname)");
  return ids.some((id) => objectHolds(repo, id, value));
}
