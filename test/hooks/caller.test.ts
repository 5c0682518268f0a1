// A hook learns from its parent processes which git command it is part of.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { build } from "rolldown";
import { afterEach, describe, expect, test, vi } from "vitest";
import { findCallers, hasOption, listWithPs, parseGitCommand } from "../../src/git/caller.js";
import { Repo } from "../support/repo.js";

const parse = (line) => parseGitCommand(line.split(" "));
afterEach(() => vi.unstubAllEnvs());

test.each([
  ["git stash push -u", "stash", ["push", "-u"]],
  ["/usr/lib/git-core/git reset --hard", "reset", ["--hard"]],
  ["/usr/lib/git-core/git-cherry-pick --abort", "cherry-pick", ["--abort"]],
  ["git -C stash -c a=b --no-pager --git-dir=x --work-tree reset commit -a", "commit", ["-a"]],
  ["git --version", "", []],
])("%s is the command %j", (line, name, args) => {
  expect(parse(line)).toEqual({ name, args });
});

test.each(["sh -c git reset --hard", "/usr/bin/lazygit reset", "/opt/git/bin/node stash", "gitk"])(
  "%s is not git",
  (line) => {
    expect(parse(line)).toBeUndefined();
  },
);

test.each([
  ["reset --hard", "hard", undefined, true],
  ["reset --ha", "hard", undefined, true],
  ["reset --keep", "hard", undefined, false],
  ["reset -- --hard", "hard", undefined, false],
  ["stash -qu", "include-untracked", "u", true],
  ["stash -m -u", "include-untracked", "u", false],
  ["stash -mupdate", "include-untracked", "u", false],
  ["commit -am --amend", "amend", undefined, false],
  ["commit -m x --amend", "amend", undefined, true],
  ["checkout -m -f", "force", "f", true],
  ["checkout -bfix", "force", "f", false],
  ["switch -c f", "force", "f", false],
  ["switch --force-create x", "force", "f", false],
])("git %s, asked for --%s or %s, gives %s", (line, long, letter, expected) => {
  expect(hasOption(parse(`git ${line}`), long, letter)).toBe(expected);
});

describe.skipIf(process.platform === "win32")("the callers", () => {
  /** From this process's parent upwards. */
  const among = (...lines) =>
    findCallers((pid) => {
      const line = lines[pid - process.ppid];
      return line && { parent: pid + 1, argv: line.split(" ") };
    });
  const names = ({ chain, outer }) => [chain, outer].map((commands) => commands.map(({ name }) => name));

  test("are the gits next to each other, past our alias, and then those further up", () => {
    const hook = ["sh launcher.sh", "git blockbuster hook post-index-change", "lefthook run"];
    const above = ["node lint-staged", "sh pre-commit", "git commit", "bash"];
    expect(names(among(...hook, "git reset --hard", "git stash", ...above))).toEqual([["reset", "stash"], ["commit"]]);
    expect(names(among("sh", "bash"))).toEqual([[], []]);
  });

  /** Makes `ps` print these command lines, from this process's parent upwards. */
  function stubPs(...lines) {
    const folder = Repo.folder();
    const rows = lines.map((line, at) => `  ${process.ppid + at} ${process.ppid + at + 1} ${line}`);
    if (lines.length > 0) folder.write("ps", `#!/bin/sh\necho '${rows.join("\n")}'\n`, 0o755);
    vi.stubEnv("PATH", folder.dir);
  }

  test.each([
    "git reset --hard",
    "/Applications/Some Client.app/libexec/git reset --hard",
    "git -C /work/git -c credential.helper= reset --hard",
    "git -C /work/My Project reset --hard",
    "git -c user.name=Two Words reset --hard",
  ])("are read from ps, which prints %s", (line) => {
    stubPs("/bin/sh /work/git .husky/_/post-index-change 1 0", line);
    expect(findCallers(listWithPs())).toEqual({ chain: [{ name: "reset", args: ["--hard"] }], outer: [] });
  });

  test("are none without a ps", () => {
    stubPs();
    expect(findCallers(listWithPs())).toEqual({ chain: [], outer: [] });
  });

  test.for(["this system's way", "ps"])("of a real hook are found by %s", async (way, { skip }) => {
    skip(way === "ps" && spawnSync("ps", ["-p", `${process.pid}`]).status !== 0, "there is no ps");
    const repo = Repo.init();
    const file = repo.path("../caller.cjs");
    const input = path.join(import.meta.dirname, "../../src/git/caller.ts");
    await build({ input, platform: "node", output: { file, format: "cjs" } });
    const script = `const it = require("../caller.cjs"); JSON.stringify(it.findCallers(${way === "ps" ? "it.listWithPs()" : ""}))`;
    const tracked = repo.stageCode();
    repo.git("commit", "-qm", "First");
    repo.write(".git/hooks/post-index-change", `#!/bin/sh\n[ "$1" = 0 ] || node -p '${script}' >../callers\n`, 0o755);
    repo.write(tracked, "edited");
    repo.git("config", "alias.outside", "!git -c a.b=c stash -u; true");
    repo.git("outside");
    const { chain, outer } = JSON.parse(repo.read("../callers"));
    expect(chain).toEqual([
      { name: "reset", args: expect.arrayContaining(["--hard"]) },
      { name: "stash", args: ["-u"] },
    ]);
    expect(outer[0].name).toBe("outside");
  });
});
