import path from "node:path";
import { describe, expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/lib/package.js";
import { scratch } from "../support/repo.js";
import { addRemote, adopt, expectHealthy, expectMended, pathWith, project, snapshot, which } from "./support.js";

function track(repo) {
  repo.git("lfs", "track", "*.bin");
  repo.write("large.bin", "large");
  repo.git("add", ".gitattributes", "large.bin");
  repo.git("commit", "-qm", "Large");
}

function expectPushCarriesObjects(repo) {
  const remote = addRemote(repo);
  repo.git("push", "origin", "main");
  expect(Object.values(snapshot(remote.at("lfs/objects")))).toContain("large");
  expect(remote.clone().read("large.bin")).toBe("large");
}

describe.skipIf(!which("git-lfs"))("Git LFS", () => {
  function lfsFirst() {
    const repo = project();
    repo.git("lfs", "install");
    track(repo);
    adopt(repo);
    return repo;
  }

  test("installed before us, still pushes its objects", () => {
    const repo = lfsFirst();
    expectPushCarriesObjects(repo);
    expectHealthy(repo);
  });

  test("installed after us, pushes its objects although it could not write its hooks", () => {
    const repo = project();
    adopt(repo);
    expect(repo.tryGit("lfs", "install").output).toContain("Hook already exists");
    track(repo);
    expectPushCarriesObjects(repo);
    expectHealthy(repo);

    repo.git("worktree", "add", "-b", "feature", path.join(scratch(), "linked"));
    expectHealthy(repo);
  });

  test("keeps its filter on the archives", () => {
    const repo = project({ ".gitattributes": "*.tar.gz filter=lfs diff=lfs merge=lfs -text\n" });
    repo.git("lfs", "install");
    adopt(repo);
    expect(repo.git("cat-file", "blob", "HEAD:test/vcr_cassettes.tar.gz").stdout).toMatch(/^version .*git-lfs/);
    const remote = addRemote(repo);
    repo.git("push", "origin", "main");
    expect(remote.cloned()).toEqual({ "a.yml": "a1" });
  });

  test("stops a push that would lack its objects", () => {
    const repo = lfsFirst();
    repo.delete(".git/hooks/pre-push");
    addRemote(repo);
    const env = { PATH: pathWith("git-receive-pack") };
    expect(repo.try("git", ["push", "origin", "main"], { env })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("Put git-lfs on PATH"),
    });
  });

  test("forcing its hooks over ours is found and mended", () => {
    const repo = lfsFirst();
    repo.git("lfs", "install", "--force");
    expectMended(repo, "hooks");
    expectPushCarriesObjects(repo);
  });

  test("bypassed by a run of husky is found and mended", () => {
    const repo = lfsFirst();
    repo.run("node", [path.join(CHECKOUT, "node_modules/husky/bin.js")]);
    expectMended(repo, "lfs");
    expectPushCarriesObjects(repo);
  });
});
