import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { CHECKOUT } from "../../scripts/lib/package.js";
import { installed, Repo } from "../support/repo.js";

/** The code blocks under a heading of a docs page or of recipes.md, so that the tests run the text that people copy. */
export function recipe(page, heading) {
  const pages = [`docs/${page}`, "test/runners/recipes.md"];
  const sections = pages.flatMap((file) =>
    fs.readFileSync(path.join(CHECKOUT, file), "utf8").split(/^(?:#{2,3} |# (?![.\w/]+\.(?:ya?ml|py|rb)\b))/m),
  );
  const section = sections.find((text) => text.startsWith(`${heading}\n`));
  const blocks = [...section.matchAll(/^```(\w+)\n(.*?)^```/gms)];
  const sources = blocks.filter(([, language]) => language !== "sh").map(([, , code]) => code);
  return {
    /** By the name in their first line. */
    files: Object.fromEntries(sources.map((code) => [/^\S+ (.*)/.exec(code)[1], code])),
    scripts: blocks.filter(([, language]) => language === "sh").map(([, , code]) => code),
  };
}

/** Debian's packages are for Debian's interpreter, which need not be the first on PATH. */
export const PYTEST =
  spawnSync("/usr/bin/python3", ["-c", "import pytest"]).status === 0
    ? ["/usr/bin/python3", "-m", "pytest", "-p", "no:cacheprovider"]
    : undefined;

/** The snippet that `migrate` prints for a test suite, to set up a fresh clone before its tests run. */
export const guardIn = (output) => /and hooks, add:\n\n(.*\n)\n/s.exec(output)[1];

export function writeAll(repo, files) {
  for (const [name, content] of Object.entries(files)) repo.write(name, content);
}

/** Installs the packed package and these others, given by their folders, in a node_modules that git does not see. */
export function linkPackages(repo, directories = []) {
  const link = (target, name) => {
    fs.mkdirSync(path.dirname(repo.path("node_modules", name)), { recursive: true });
    fs.symlinkSync(target, repo.path("node_modules", name));
  };
  for (const directory of [installed.packageDirectory, ...directories]) {
    const { name, bin = {} } = JSON.parse(fs.readFileSync(path.join(directory, "package.json"), "utf8"));
    link(directory, name);
    for (const [program, file] of Object.entries(typeof bin === "string" ? { [name]: bin } : bin)) {
      link(path.join(directory, file), `.bin/${program}`);
    }
  }
  repo.write("node_modules/.gitignore", "*\n");
  return repo;
}

export const devDependency = (name) => path.join(CHECKOUT, "node_modules", name);

/** A folder as a fresh checkout has it: a master that holds a.yml, and no loose cassette. */
export function unrented(repo = Repo.init()) {
  repo.write("package.json", '{ "name": "project", "blockbuster": { "enableDeltas": true } }\n');
  repo.record("a.yml", "a1");
  repo.cli("drop-off");
  repo.delete("test/cassettes");
  return repo;
}

/** What the deltas hold. */
export function packed(repo) {
  return repo.deltas().flatMap((delta) => repo.entries(`test/deltas/${delta}`));
}

/** Starts a program that waits for the test, and ends it and its children if the test fails first. */
export function startWaiting(repo, program, args, options = {}) {
  const { child, done } = repo.start(program, args, { ...options, detached: true });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => (output += data));
  onTestFinished(() => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, "SIGKILL");
  });
  const printed = (pattern) => vi.waitFor(() => expect(output).toMatch(pattern), { timeout: 90_000 });
  return { child, done, printed };
}
