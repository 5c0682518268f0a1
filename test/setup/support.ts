import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { CHECKOUT } from "../../scripts/lib/package.js";
import { readTree } from "../../scripts/lib/sandbox.js";
import { installed, Repo, scratch } from "../support/repo.js";

export const HOOKS = ["pre-commit", "post-commit", "post-checkout", "post-merge", "post-rewrite"];
export const PREPARE = "(blockbuster install-hooks --prepare || exit 0)";

/** Where a program is, as the sandbox would find it. */
export function which(program) {
  const PATH = process.env.PATH.split(path.delimiter).filter((entry) => !entry.includes("node_modules"));
  const env = { PATH: PATH.join(path.delimiter) };
  return spawnSync("/bin/sh", ["-c", `command -v ${program}`], { encoding: "utf8", env }).stdout.trim() || undefined;
}

/** A repository with one commit and a loose cassette, before blockbuster. */
export function project(files = {}, where = {}) {
  const repo = Repo.init(where);
  for (const [file, content] of Object.entries({ "package.json": '{\n  "name": "project"\n}\n', ...files })) {
    repo.write(file, content, content.startsWith("#!") ? 0o755 : undefined);
  }
  commitAll(repo, "--no-verify");
  repo.record("a.yml", "a1");
  return repo;
}

export function commitAll(repo, ...args) {
  repo.git("add", "-A");
  return repo.git("commit", "-qm", "Everything", ...args);
}

export function adopt(repo, ...args) {
  const result = repo.cli("install-hooks", ...args);
  commitAll(repo);
  return result;
}

/** A file outside the repository that hooks append to, as `$LOG`. `take` gives the lines since the last call. */
export function hookLog(repo) {
  const file = path.join(scratch(), "log");
  repo.env.LOG = file;
  fs.writeFileSync(file, "");
  return {
    take() {
      const lines = fs.readFileSync(file, "utf8").split("\n").filter(Boolean);
      fs.writeFileSync(file, "");
      return lines;
    },
  };
}

/**
 * Puts a binary in node_modules that only logs which committed hook it was called for. The idle snapshots are deleted,
 * so that the launcher starts it for every hook.
 */
export function spyOnBinary(repo, directory = ".") {
  fs.rmSync(repo.path(".git/blockbuster/.idle"), { recursive: true, force: true });
  const script = `#!/bin/sh\ncase $2 in ${HOOKS.join("|")}) echo "blockbuster $2" >>"$LOG" ;; esac\n`;
  repo.write(`${directory}/node_modules/.bin/blockbuster`, script, 0o755);
  fs.appendFileSync(repo.path(".git/info/exclude"), "node_modules\n");
}

/** A PATH with the basic tools and only these other programs, as a GUI client has. */
export function pathWith(...programs) {
  const directory = scratch();
  for (const program of ["sh", "git", "basename", "dirname", "cat", "cksum", "awk", "find", ...programs]) {
    fs.symlinkSync(path.isAbsolute(program) ? program : which(program), path.join(directory, path.basename(program)));
  }
  return directory;
}

export function addRemote(repo) {
  const remote = path.join(scratch(), "remote.git");
  repo.git("init", "-q", "--bare", remote);
  repo.git("remote", "add", "origin", `file://${remote}`);
  return repo.at(remote);
}

/** Every file, those of git too. */
export function snapshot(repo) {
  return readTree(repo.dir, "latin1");
}

export function problems(repo) {
  return repo.json("doctor").findings.filter(({ status }) => status === "problem");
}

export function expectHealthy(repo) {
  expect(problems(repo)).toEqual([]);
}

/** Doctor finds this problem, and the command that it gives mends it. */
export function expectMended(repo, check) {
  const found = problems(repo).find((finding) => finding.check === check);
  expect(found, `doctor finds ${check}`).toBeDefined();
  repo.run("sh", ["-c", found.fix]);
  expectHealthy(repo);
}

/** A new recording reaches a fresh clone through nothing but a commit. */
export function expectCommitsPack(repo) {
  const content = `recorded in ${repo.git("rev-parse", "HEAD").stdout}`;
  repo.commitCassettes({ "proof.yml": content });
  expect(repo.cloned()["proof.yml"]).toBe(content);
}

/** The text of a vcrpy cassette, which `migrate` recognises by its content. */
export function tape(body) {
  return `interactions:\n- request:\n    method: GET\n    uri: http://example.com/\n  response:\n    body: ${body}\n`;
}

/** A repository whose one commit holds these files. */
export function committed(files) {
  const repo = Repo.init();
  writeAll(repo, files);
  commitAll(repo);
  return repo;
}

export function writeAll(repo, files) {
  for (const [file, content] of Object.entries(files)) repo.write(file, content);
}

export function migrateAndCommit(repo, ...args) {
  const result = repo.cli("migrate", ...args);
  repo.git("commit", "-qm", "Migrate");
  return result;
}

/** The files of the worktree that git has or we rent, without the archives and the hooks. */
export function contents(repo) {
  const isOurs = (name) => /^\.(git|husky)\/|\.tar\.gz$/.test(name);
  return Object.fromEntries(Object.entries(readTree(repo.dir)).filter(([name]) => !isOurs(name)));
}

export function rentedClone(repo) {
  const clone = repo.clone();
  clone.cli("rent");
  return contents(clone);
}

export const config = (repo, file = "blockbuster.config.json") => JSON.parse(repo.read(file));

/** The files that git tracks, other than archives. */
export const tracked = (repo, ...paths) => repo.lines("ls-files", ...paths).filter((file) => !file.endsWith(".tar.gz"));

/** A hook script that appends its label, arguments and stdin to `$LOG`. */
export const logging = (label) => `#!/bin/sh\necho "${label} $*" >>"$LOG"\ncat >>"$LOG"\n`;

export function runPrepare(repo, env = {}) {
  return repo.try("sh", ["-c", JSON.parse(repo.read("package.json")).scripts.prepare], { env });
}

const npmSetting = (name) => execFileSync("npm", ["config", "get", name], { encoding: "utf8" }).trim();

/** Takes our binary off PATH, and lets the package managers reach the registry as the user's npm does. */
export function online(repo) {
  const searchPath = repo.env.PATH.split(path.delimiter).filter((entry) => entry !== installed.binDirectory);
  const registry = npmSetting("registry");
  Object.assign(repo.env, {
    PATH: searchPath.join(path.delimiter),
    ...(process.env.NODE_EXTRA_CA_CERTS && { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS }),
    npm_config_userconfig: npmSetting("userconfig"),
    npm_config_cache: npmSetting("cache"),
    npm_config_registry: registry,
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
    YARN_NPM_REGISTRY_SERVER: registry.replace(/\/$/, ""),
    YARN_ENABLE_TELEMETRY: "0",
    YARN_ENABLE_IMMUTABLE_INSTALLS: "0",
    YARN_ENABLE_HARDENED_MODE: "0",
  });
  return repo;
}

/** A repository of this checkout's files, as they are on disk. */
export function sourceRepository() {
  const source = Repo.init();
  const listing = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: CHECKOUT,
  });
  for (const file of listing
    .toString()
    .split("\0")
    .filter((name) => name && fs.existsSync(path.join(CHECKOUT, name)))) {
    fs.cpSync(path.join(CHECKOUT, file), source.path(file));
  }
  commitAll(source);
  return source;
}
