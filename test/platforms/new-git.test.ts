import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { Repo } from "../support/repo.js";

const helpOf = (command) => {
  const { stdout, stderr } = spawnSync("git", [command, "-h"], { encoding: "utf8" });
  return stdout + stderr;
};

test.runIf(helpOf("init").includes("ref-format"))("with reftable, pull --autostash reverts no cassette", () => {
  const origin = Repo.adopted(undefined, { initArgs: ["--ref-format=reftable"] });
  const clone = origin.clone("--ref-format=reftable");
  clone.cli("install-hooks");
  origin.commitCassettes({ "a.yml": "a2" });
  clone.record("b.yml", "b2");
  clone.cli("drop-off", "--stage");

  clone.git("pull", "-q", "--no-rebase", "--autostash");
  expect(clone.cassettes()).toEqual({ "a.yml": "a2", "b.yml": "b2" });
  clone.commit();
  clone.expectPromises({ "a.yml": "a2", "b.yml": "b2" });
});

test.runIf(helpOf("history").includes("fixup"))(
  "git history fixup takes what was dropped off, and loses no edit",
  () => {
    const repo = Repo.adopted(undefined, { config: { deltaPer: "commit" } });
    repo.commit();
    repo.commit();
    repo.record("a.yml", "a2");
    repo.cli("drop-off", "--stage");
    repo.record("b.yml", "b2");

    repo.git("history", "fixup", "HEAD~");
    expect(repo.lines("show", "--format=", "--name-only", "HEAD~", "--", "test")).toHaveLength(1);
    expect(repo.cloned()).toEqual({ "a.yml": "a2", "b.yml": "b1" });
    repo.commit();
    repo.expectPromises({ "a.yml": "a2", "b.yml": "b2" });
  },
);
