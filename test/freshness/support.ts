import { once } from "node:events";
import http from "node:http";
import { onTestFinished } from "vitest";
import { commitAll } from "../setup/support.js";
import { vcr } from "../support/cassettes.js";
import { installed, Repo } from "../support/repo.js";

export const daysAgo = (days) => new Date(Date.now() - days * 86_400_000 - 60_000);

/** A cassette that was recorded so many days ago. Two with the same body differ only in volatile values. */
export const recorded = (body, days = 0) => vcr({ body: { body }, recordedAt: daysAgo(days).toUTCString() });

/** The arguments that run a shell script in place of the tests. */
export const sh = (script) => ["--", "sh", "-ec", script];

/** As `repo.json`, for a command line that ends with a command of its own. */
export function json(repo, name, ...args) {
  const { status, stdout, stderr } = repo.tryCli(name, "--json", ...args);
  return { status, stderr, ...JSON.parse(stdout) };
}

/** Not synchronous, for a command that calls a server in this process. */
export const cliLater = (repo, ...args) => repo.start(installed.bin, args).done;

export const shelved = (repo) =>
  repo
    .json("shelf", "list")
    .map(({ cassette, file }) => [cassette, repo.read(file)])
    .sort();

/** An API whose every answer has a new request id, and whose date and bodies the test can move. */
export async function driftingApi(routes) {
  const api = { routes, date: daysAgo(0), url: "", requests: 0 };
  const server = http.createServer(({ url }, response) => {
    const headers = { date: api.date.toUTCString(), "x-request-id": `request-${++api.requests}` };
    response.writeHead(url in routes ? 200 : 404, { "content-type": "application/json", ...headers });
    response.end(JSON.stringify(routes[url] ?? {}));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return Object.assign(api, { url: `http://127.0.0.1:${server.address().port}` });
}

/** A test that gets each path in its arguments through nock, with a cassette for each. */
export const NOCK_SUITE = `
const nock = require("nock");
nock.back.fixtures = "test/cassettes";
nock.back.setMode(process.env.CI ? "lockdown" : "record");
(async () => {
  for (const name of process.argv.slice(2)) {
    const { nockDone } = await nock.back(name + ".json");
    const response = await fetch(process.env.API_URL + "/" + name);
    await response.text();
    nockDone();
    if (!response.ok) process.exit(1);
  }
})();
`;

/** Two packages with a configuration each, and none at the root. */
export function monorepo(cassettes) {
  const repo = Repo.init();
  repo.write("package.json", '{ "name": "root" }\n');
  const packages = Object.entries(cassettes).map(([name, own]) => {
    const inner = repo.at(name);
    inner.write("blockbuster.config.json", '{ "enableDeltas": true }\n');
    inner.recordAll(own);
    inner.cli("install-hooks");
    return inner;
  });
  commitAll(repo);
  return [repo, ...packages];
}

/** One configuration, with cassettes in two folders and beside source files. */
export function manyFolders(cassettes) {
  const repo = Repo.init();
  const config = { testDirectory: ".", cassetteDirectories: ["api/tapes", "db/*.tape.json"], enableDeltas: true };
  repo.write("blockbuster.config.json", JSON.stringify(config));
  repo.write("db/index.js", "// source\n");
  for (const [name, content] of Object.entries(cassettes)) repo.write(name, content);
  repo.cli("install-hooks");
  commitAll(repo);
  return repo;
}
