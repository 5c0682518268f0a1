import { spawnSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { startApi } from "../../scripts/demo/api.js";
import { commitAll } from "../setup/support.js";
import { IS_FULL } from "../support/mode.js";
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

test.each([
  [0, /test\/deltas/],
  [1, /extra\.json/],
])("CI recipe %i passes on a replay, and fails on a recording", async (index, finding) => {
  const { api, repo, install } = await projectWith("nock");
  repo.write("package.json", '{ "scripts": { "test": "node --test" } }\n');
  await succeed(install(repo), "npm test");
  repo.cli("install-hooks");
  commitAll(repo);
  await api.stop();

  const script = recipe("runners.md", "CI").scripts[index];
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
  expect(output.trimEnd().split("\n").at(-1)).toMatch(finding);
});
