import { Repo } from "../support/repo.js";
import { commitAt } from "../support/team.js";

/** Runs git as a hosting service does: with no hook and no merge driver. */
export function host(repo, ...args) {
  return repo.git("-c", "core.hooksPath=/dev/null", "-c", "merge.blockbuster.driver=false", ...args);
}

/** Checks out the commit that a hosting service makes to test these pull requests, one on top of the other. */
export function hostMerge(repo, ...branches) {
  host(repo, "switch", "-q", "--detach", "main");
  for (const branch of branches) host(repo, "merge", "-q", "--no-ff", "--no-edit", branch);
}

export const idOf = (repo, revision) => repo.lines("rev-parse", revision)[0];

/** What `verify --since main` holds against the branch, as lines such as `wrong a.yml`. */
export function objections(repo) {
  const { ok, merges, overlaps } = repo.json("verify", "--since", "main");
  const named = new Set(merges.map(({ cassette }) => cassette));
  const lines = [
    ...merges.map(({ kind, cassette }) => `${kind} ${cassette}`),
    ...overlaps.filter(({ cassette }) => !named.has(cassette)).map(({ cassette }) => `overlap ${cassette}`),
  ];
  if (ok !== (lines.length === 0)) throw new Error(`verify says ok: ${ok}, with: ${lines}`);
  return lines;
}

/** Main records a.yml. Later, the branch `work`, which is checked out, records each of these versions of it. */
export function rivals(...versions) {
  return Repo.template(`rivals ${versions}`, () => {
    const repo = Repo.adopted();
    commitAt(repo, 0, { "a.yml": "main" });
    repo.switch("-c", "work", "main~");
    for (const [at, version] of versions.entries()) commitAt(repo, 10 + at, { "a.yml": version });
    return repo;
  });
}
