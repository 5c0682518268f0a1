import { spawnSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { startApi } from "../../scripts/demo/api.js";
import { commitAll, tape, which } from "../setup/support.js";
import { fullTest, IS_FULL } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { devDependency, linkPackages, packed, recipe, writeAll } from "./support.js";

const works = (program, ...args) => spawnSync(program, args).status === 0;

const RECORDERS = {
  nock: { packages: ["nock"], refusal: "Disallowed net connect" },
  "Polly.js": {
    packages: ["@pollyjs/core", "@pollyjs/adapter-node-http", "@pollyjs/persister-fs"],
    refusal: "`recordIfMissing` is `false`",
  },
  "VCR (Ruby)": {
    isMissing: !works("ruby", "-rvcr", "-rwebmock", "-rminitest", "-e", ""),
    refusal: "UnhandledHTTPRequestError",
  },
  "VCR.py": {
    isMissing: !works("/usr/bin/python3", "-c", "import vcr, requests"),
    refusal: "CannotOverwriteExistingCassetteException",
  },
};

async function projectWith(recorder) {
  const api = await startApi({ "/films": ["Alien"] });
  onTestFinished(api.stop);
  const { files, scripts } = recipe("runners.md", recorder);
  const packages = (RECORDERS[recorder].packages ?? []).map(devDependency);
  const repo = Repo.init();
  Object.assign(repo.env, { API_URL: api.url, CI: undefined, no_proxy: "127.0.0.1", PYTHONDONTWRITEBYTECODE: "1" });
  writeAll(repo, files);
  // Debian's packages are for Debian's interpreter, which need not be the first on PATH.
  const command = scripts[0].replace(/^python3/, "/usr/bin/python3");
  return { api, repo, command, install: (where) => (packages.length > 0 ? linkPackages(where, packages) : where) };
}

/** Not synchronous, since the API shares this process. */
const shell = (repo, script, env = {}) => repo.start("sh", ["-ec", script], { env }).done;

async function succeed(repo, script, env) {
  const { status, output } = await shell(repo, script, env);
  expect(status, output).toBe(0);
}

for (const [recorder, { isMissing, refusal }] of Object.entries(RECORDERS).slice(0, IS_FULL ? undefined : 1)) {
  test.skipIf(isMissing)(`${recorder}: record, commit, record again on a branch, clone and replay`, async () => {
    const { api, repo, command, install } = await projectWith(recorder);
    await succeed(install(repo), command);
    repo.cli("install-hooks");
    commitAll(repo);
    const first = repo.cassettes();
    const [name] = Object.keys(first);
    expect(repo.entries("test/vcr_cassettes.tar.gz")).toEqual([`cassettes/${name}`]);

    repo.switch("-c", "new-film");
    api.routes["/films"] = ["Alien", "Heat"];
    repo.erase(name);
    await succeed(repo, command);
    repo.commit();
    const second = repo.cassettes();
    expect(second[name]).toContain("Heat");
    expect(packed(repo)).toEqual([`cassettes/${name}`]);
    expect(api.takeRequests()).toEqual(["/films", "/films"]);
    await api.stop();

    const clone = install(repo.clone());
    const unrented = await shell(clone, command, { CI: "true" });
    expect(unrented.status).toBe(1);
    expect(unrented.output).toContain(refusal);
    for (const [branch, cassettes, CI] of [
      ["new-film", second, "true"],
      ["main", first, undefined],
    ]) {
      clone.switch(branch);
      await succeed(clone, `blockbuster run -- ${command}`, { CI });
      expect(clone.cassettes()).toEqual(cassettes);
      expect(clone.lines("status", "--porcelain")).toEqual([]);
    }
  });
}

fullTest("the CI recipe passes on a replay, and fails on a recording", async () => {
  const { api, repo, install } = await projectWith("nock");
  repo.write("package.json", '{ "scripts": { "test": "node --test" } }\n');
  await succeed(install(repo), "npm test");
  repo.cli("install-hooks");
  commitAll(repo);
  await api.stop();

  const script = recipe("ci.md", "CI").scripts[0];
  const checkOut = () => {
    const clone = install(repo.clone("--depth", "1"));
    clone.switch("--detach");
    return clone;
  };
  const env = { CI: "true", npm_config_offline: "true" };
  await succeed(checkOut(), script, env);

  const clone = checkOut();
  clone.write("extra.test.cjs", 'require("node:fs").writeFileSync("test/cassettes/extra.json", "[]");');
  const { status, output } = await shell(clone, script, env);
  expect(status).toBe(1);
  expect(output).toMatch(/not committed/);
});

test.runIf(IS_FULL && which("jq"))(
  "the pull request's comment is posted once, then edited, and no other bot's is",
  async () => {
    const repo = Repo.adopted({ "a.yml": tape("before") });
    repo.switch("-c", "topic");
    repo.commitCassettes({ "a.yml": tape("after") });
    linkPackages(repo);
    const [workflow] = Object.values(recipe("ci.md", "Pull requests").files);
    const script = parse(workflow).jobs.cassettes.steps.at(-1).run;
    repo.write(
      "../bin/gh",
      '#!/bin/sh\nif [ "$2" = --paginate ]; then printf %s "$COMMENTS" | jq "$5"; else echo "$@"; fi\n',
      0o755,
    );
    const post = (comments, SOURCE = "us/app") => {
      const env = {
        ...{ BASE: "main", PR: "7", SOURCE, GITHUB_REPOSITORY: "us/app", COMMENTS: JSON.stringify(comments) },
        ...{ RUNNER_TEMP: "..", GITHUB_STEP_SUMMARY: "../summary", npm_config_offline: "true" },
        PATH: `${repo.path("../bin")}:${repo.env.PATH}`,
      };
      return repo.run("bash", ["-ec", script], { env }).stdout;
    };
    const coverage = { id: 2, user: { type: "Bot" }, body: "Coverage: 90%" };
    expect(post([coverage])).toBe("api repos/us/app/issues/7/comments -F body=@../body.md\n");
    const ours = { id: 1, user: { type: "Bot" }, body: repo.read("../body.md") };
    expect(ours.body).toContain("after");
    expect(post([ours, coverage])).toBe("api -X PATCH repos/us/app/issues/comments/1 -F body=@../body.md\n");
    expect(post([], "fork/app")).toBe("");
  },
);
