import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { sandboxEnvironment } from "../scripts/lib/sandbox.js";
import { History } from "../scripts/simulation/history.js";
import { KINDS } from "../scripts/simulation/kinds/index.js";
import { commit, record } from "../scripts/simulation/kinds/recording.js";
import { git } from "../scripts/simulation/play.js";
import { report } from "../scripts/simulation/report.js";
import { simulate } from "../scripts/simulation/simulate.js";
import { Stage } from "../scripts/simulation/stage.js";
import { fullTest } from "./support/mode.js";
import { installed, scratch } from "./support/repo.js";

const kinds = new Set(Object.keys(KINDS));
const setting = () => ({ directory: scratch(), binDirectory: installed.binDirectory, deltaPer: "commit", team: false });
const run = (options) =>
  simulate({ ...setting(), seed: 1, first: 1, operations: Infinity, length: 12, tries: 0, kinds, ...options });

test("short seeded histories come out as with loose files", async () => {
  const figures = await run({ histories: 2 });
  expect(figures.failures).toEqual([]);
  expect(figures.commits).toBeGreaterThan(5);
  expect(report(figures)).toContain("Failed histories: 0. False overlaps: 0. Wrong winners: 0.");
});

fullTest("with the hooks off, failures are grouped and shrunk to a script that shows the same", async () => {
  const variables = { BLOCKBUSTER: "0" };
  const { failures } = await run({ histories: 3, keepGoing: true, tries: 10, variables });
  const { histories, script } = failures.find(({ group }) => group === "commit differs after commit");
  expect(histories.length).toBeGreaterThan(1);
  const [recording, committing, verdict] = script.split("\n").slice(5);
  const [, name, take] = recording.split(" ");
  expect(committing).toContain("git commit");
  const [, got] = new RegExp(`${name} is (\\w+)\\. With loose files it is ${take}`).exec(verdict);

  const home = scratch();
  const look = `git clone -q . ../fresh; cd ../fresh; blockbuster rent >&2; cat test/cassettes/${name} || echo null`;
  const lines = script.replace("sleep 1;", "").replace(recording, `export BLOCKBUSTER=0; ${recording}`);
  const env = { ...sandboxEnvironment(home, installed.binDirectory), TMPDIR: home };
  const { stdout } = spawnSync("sh", ["-ec", `${lines}\n${look}`], { env, encoding: "utf8" });
  expect(stdout.trim().split("\n").at(-1)).toBe(got);
});

describe("a check fails on", () => {
  const command = (args, verb, branch) => ({
    name: args[0],
    run: (twin) => git(twin, args, { verb, sources: branch ? [twin.find(branch)] : [] }),
  });
  const merge = command(["merge", "f"], "merge", "f");
  const idle = command(["status"]);
  /** Stands in for a fault of the product. */
  const meddle = (line, side = "packed") => ({ name: "meddle", run: (twin) => twin[side].run("sh", ["-ec", line]) });
  const hook = (name, line) => meddle(`echo '${line}' >"$(git rev-parse --git-path hooks)/${name}"`);
  const rivals = [
    command(["switch", "-c", "f"]),
    record("a.yml"),
    commit(),
    command(["switch", "main"]),
    record("a.yml"),
    commit(),
  ];

  async function story(actions, deltaPer = "commit") {
    const history = new History(new Stage({ ...setting(), deltaPer }), kinds);
    for (const [at, action] of actions.entries()) await history.take({ number: at + 1, place: "one", action });
    return history;
  }
  const faultOf = async (...args) => (await story(...args)).failure?.error.kind;

  test("a stale cassette, also with a delta for each branch", async () => {
    const actions = [meddle("echo stale >test/cassettes/a.yml"), idle];
    expect(await faultOf(actions, "branch")).toBe("disk differs");
  });

  test("a discarded recording that is not on the shelf", async () => {
    const discard = (side) => meddle("echo a0 >test/cassettes/a.yml", side);
    expect(await faultOf([record("a.yml"), discard("packed"), discard("loose"), idle])).toBe("lost recording");
  });

  fullTest("an overlap that nothing announces, though it is allowed otherwise", async () => {
    const quietly = {
      name: "merge",
      run(twin) {
        const { packed } = twin;
        const run = packed.run.bind(packed);
        packed.run = (...args) => ({ ...run(...args), output: "" });
        return merge.run(twin);
      },
    };
    const { failure, world } = await story([...rivals, quietly]);
    expect(world.allowed).toEqual(["overlap"]);
    expect(failure.error.kind).toBe("unannounced overlap");
  });

  fullTest("an overlap where loose files merge cleanly", async () => {
    const agree = meddle(
      'printf "*.yml merge=ours\\n" >.git/info/attributes; git config merge.ours.driver true',
      "loose",
    );
    expect(await faultOf([...rivals, meddle("mkdir -p .git/info", "loose"), agree, merge])).toBe("false overlap");
  });

  fullTest("a merge that drops a recording", async () => {
    const drop = (deltas) =>
      hook(
        "post-merge",
        `git rm -q ${deltas}; git update-ref HEAD $(git commit-tree -p HEAD^1 -p f -m m $(git write-tree))`,
      );
    const silent = [...rivals, hook("post-index-change", "exit 0")];
    expect(await faultOf([...silent, drop("test/deltas/*_f.tar.gz"), merge])).toBe("silent winner");
    expect(await faultOf([...silent, drop("test/deltas/*"), merge])).toBe("wrong winner");
  });
});
