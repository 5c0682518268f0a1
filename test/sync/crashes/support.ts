import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { readTree } from "../../../scripts/lib/sandbox.js";
import { installed, scratch } from "../../support/repo.js";

const PRELOAD = `--require ${JSON.stringify(path.join(import.meta.dirname, "fault.cjs"))}`;

/** The cassettes that a commit of the index would hold, read with git and GNU tar alone. */
export function stagedCassettes(repo) {
  const out = scratch();
  const script =
    'git checkout-index -a --prefix="$0/" && cd "$0/test" && ' +
    'for archive in *.tar.gz deltas/*; do [ ! -f "$archive" ] || tar xzf "$archive" || exit; done';
  repo.run("sh", ["-c", script, out]);
  return readTree(path.join(out, "test/cassettes"));
}

export function shelvedContents(repo) {
  const files = Object.entries(readTree(repo.path(".git/blockbuster")));
  return [...new Set(files.flatMap(([name, content]) => (name.endsWith(".cassette") ? [content] : [])))].sort();
}

/** What git sees, with the stamps of deltas taken out. */
export function gitSees(repo) {
  return repo.lines("status", "--porcelain", "--no-renames", "-uall").map((line) => line.replace(/\d{10}_/, "STAMP_"));
}

export function expectNoLeftovers(repo) {
  const names = fs.readdirSync(repo.dir, { recursive: true });
  expect(names.filter((name) => /blockbuster-tmp|\.lock$|\/lock(-|$)|\/journal$|\.staging\//.test(name))).toEqual([]);
}

/** Runs the command once for each of its file-system steps, in a new copy of `template`, with a fault at that step. */
export function atEveryStep(template, args, fault, check) {
  const base = scratch();
  const runInCopy = (env) => {
    fs.rmSync(path.join(base, "copy"), { recursive: true, force: true });
    template.run("cp", ["-a", template.dir, path.join(base, "copy")]);
    const repo = template.at(path.join(base, "copy"));
    return { repo, result: repo.try(installed.bin, args, { env: { NODE_OPTIONS: PRELOAD, ...env } }) };
  };
  const log = path.join(base, "steps");
  check(runInCopy({ FAULT_LOG: log }).repo);
  const steps = JSON.parse(fs.readFileSync(log, "utf8"));
  expect(steps).toEqual(expect.arrayContaining(["open", "write", "fsync", "rename"]));

  let hits = 0;
  for (const [index, syscall] of steps.entries()) {
    // The disk is found to be full only by a step that needs space.
    if (fault === "full" && !["open", "write", "mkdir", "link", "writeFile"].includes(syscall)) continue;
    const { repo, result } = runInCopy({ FAULT: fault, FAULT_AT: String(index + 1) });
    try {
      if (result.signal === "SIGKILL" || result.stderr.includes("The disk is full")) hits++;
      expect(result.stderr).not.toMatch(/^\s+at /m);
      check(repo);
    } catch (error) {
      error.message = `After a fault at step ${index + 1} (${syscall}):\n${result.output}\n${error.message}`;
      throw error;
    }
  }
  expect(hits).toBeGreaterThan(steps.length / 4);
}
