import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { readTree } from "../../../scripts/lib/sandbox.js";
import { scratch } from "../../support/repo.js";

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

/** What git sees, with the stamps and hashes of deltas taken out. */
export function gitSees(repo) {
  return repo
    .lines("status", "--porcelain", "--no-renames", "-uall")
    .map((line) => line.replace(/\d{10}_[0-9a-f]{10}_/, "STAMP_"));
}

export function expectNoLeftovers(repo) {
  const names = fs.readdirSync(repo.dir, { recursive: true });
  const leftovers = names.filter((name) => /blockbuster-tmp|\.lock$|\/lock(-|$)|\/journal$|\.staging\//.test(name));
  expect(leftovers, `Left over: ${leftovers}`).toEqual([]);
}

/** The disk is found to be full only by a step that needs space. */
const NEEDS_SPACE = ["open", "write", "mkdir", "link", "copyFile", "writeFile"];

/**
 * Runs a scenario's command in a new copy of its repository for each fault that `choose` picks, from those that its
 * file-system steps allow: `{ fault, at, syscall }`. Gives how many were tried, and how many showed.
 */
export function runWithFaults({ prepare, command: [program, ...args], check }, choose) {
  const template = prepare();
  const base = scratch();
  const runInCopy = (env) => {
    const [copy, log] = [path.join(base, "copy"), path.join(base, "steps")];
    for (const old of [copy, log]) fs.rmSync(old, { recursive: true, force: true });
    template.run("cp", ["-Rp", template.dir, copy]);
    const repo = template.at(copy);
    const result = repo.try(program, args, { env: { NODE_OPTIONS: PRELOAD, FAULT_LOG: log, ...env } });
    return { repo, result, steps: repo.read(log).split("\n").slice(0, -1) };
  };
  const undisturbed = runInCopy({});
  check(undisturbed.repo);
  expect(undisturbed.steps).toEqual(expect.arrayContaining(["open", "write", "fsync", "rename", "move"]));
  const possible = undisturbed.steps.flatMap((syscall, index) =>
    (NEEDS_SPACE.includes(syscall) ? ["kill", "full"] : ["kill"]).map((fault) => ({ fault, at: index + 1, syscall })),
  );

  const counts = { tried: 0, shown: 0 };
  for (const { fault, at, syscall } of choose(possible)) {
    const { repo, result, steps } = runInCopy({ FAULT: fault, FAULT_AT: String(at) });
    counts.tried++;
    if (fault === "kill" ? steps.length >= at : result.stderr.includes("The disk is full")) counts.shown++;
    try {
      expect(result.stderr).not.toMatch(/^\s+at /m);
      check(repo);
      expectNoLeftovers(repo);
    } catch (error) {
      error.message = `After "${fault}" at step ${at} (${syscall}):\n${result.output}\n${error.message}`;
      throw error;
    }
  }
  return counts;
}
