import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { sandboxEnvironment } from "../scripts/lib/sandbox.js";
import { History } from "../scripts/simulation/history.js";
import { land } from "../scripts/simulation/kinds/hosting.js";
import { BASIC_KINDS, KINDS } from "../scripts/simulation/kinds/index.js";
import { commit, record } from "../scripts/simulation/kinds/recording.js";
import { pushTo } from "../scripts/simulation/kinds/sharing.js";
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
  expect(report(figures)).toContain("Failed histories: 0.");
});

fullTest("with the hooks off, failures are grouped and shrunk to a script that shows the same", async () => {
  const variables = { BLOCKBUSTER: "0" };
  const { failures } = await run({ histories: 3, keepGoing: true, tries: 10, variables, kinds: new Set(BASIC_KINDS) });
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

  /** Runs an action while the packed side's results in a place go through `distort`. */
  const distorted = (action, distort) => ({
    name: action.name,
    async run(twin, server) {
      for (const { packed } of [twin, await server()]) {
        const run = packed.run.bind(packed);
        packed.run = (program, args, ...rest) => distort(run(program, args, ...rest), args.join(" "));
      }
      return action.run(twin, server);
    },
  });

  fullTest("a conflict that is not named, though it is allowed otherwise", async () => {
    expect((await story([...rivals, merge])).world.allowed).toEqual(["overlap"]);
    const vaguely = distorted(merge, (result) => ({ ...result, output: "b.yml and 1 more" }));
    expect(await faultOf([...rivals, vaguely])).toBe("commit differs");
  });

  fullTest("an overlap where loose files merge cleanly", async () => {
    const agree = meddle(
      'mkdir -p .git/info; printf "*.yml merge=ours\\n" >.git/info/attributes; git config merge.ours.driver true',
      "loose",
    );
    expect(await faultOf([...rivals, agree, merge])).toBe("false overlap");
  });

  fullTest("a merge that drops both recordings", async () => {
    const drop = hook(
      "post-merge",
      "git rm -q test/deltas/*; git update-ref HEAD $(git commit-tree -p HEAD^1 -p f -m m $(git write-tree))",
    );
    expect(await faultOf([...rivals, hook("post-index-change", "exit 0"), drop, merge])).toBe("commit differs");
  });

  fullTest("a pull request's check that lets a conflict through, or stops a good branch", async () => {
    const says = (ok) =>
      distorted(land(true), (result, line) => (line.includes("verify") ? { ...result, ok } : result));
    const push = { name: "push", run: async (twin, server) => void (await pushTo(twin, await server())) };
    const request = [...rivals, push, command(["switch", "f"])];
    expect((await story([...request, land(true)])).world.pullRequests).toEqual([{ conflicts: 1, passes: false }]);
    expect(await faultOf([...request, says(true)])).toBe("check passes");
    expect(await faultOf([...rivals.slice(0, 3), says(false)])).toBe("check fails");
  });
});
