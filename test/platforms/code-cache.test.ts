import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { installed, Repo } from "../support/repo.js";

/** A copy of the package as npm leaves it, with no cache. */
function freshCopy() {
  const repo = Repo.folder();
  const dist = repo.path("dist");
  fs.cpSync(path.dirname(installed.bin), dist, { recursive: true, filter: (file) => !/\.cache|types$/.test(file) });
  fs.symlinkSync(path.dirname(installed.packageDirectory), repo.path("node_modules"));
  repo.write(
    "spy.cjs",
    `const vm = require("node:vm");
    vm.Script = class extends vm.Script {
      runInThisContext() {
        console.error(this.cachedDataRejected === false ? "cached" : "compiled");
        return super.runInThisContext();
      }
    };`,
  );
  const start = (...flags) => {
    const { stdout, stderr } = repo.run(process.execPath, [...flags, "-r", "./spy.cjs", "dist/cli.cjs", "--version"]);
    expect(stdout).toMatch(/^\d+\.\d+\.\d+/);
    return [...new Set(stderr.trim().split("\n"))].sort();
  };
  const caches = () => fs.readdirSync(dist).flatMap((name) => (name.includes(".cache") ? path.join(dist, name) : []));
  return { repo, dist, start, caches };
}

test("the second start uses the code that the first compiled, also beside a start with other flags", () => {
  const { start } = freshCopy();
  expect(start("--no-opt")).toEqual(["compiled"]);
  expect(start()).toEqual(["compiled"]);
  expect(start()).toEqual(["cached"]);
  expect(start("--no-opt")).toEqual(["cached"]);
});

test("a damaged cache, or one of other source, is replaced", () => {
  const { repo, start, caches } = freshCopy();
  start();
  for (const [index, file] of caches().entries()) {
    const bytes = fs.readFileSync(file);
    fs.writeFileSync(file, index % 2 ? bytes.subarray(0, 2) : bytes.fill(7, 100, 400));
  }
  expect(start()).toEqual(["compiled"]);

  // V8 itself would not notice an edit that keeps the length.
  repo.write("dist/bin.cjs", repo.read("dist/bin.cjs").replace("process.exitCode =", "process.exitCodE ="));
  expect(start()).toEqual(["cached", "compiled"]);
  expect(start()).toEqual(["cached"]);
});

test.runIf(process.getuid?.() === 0)("nothing is left in another user's package", () => {
  const { dist, start, caches } = freshCopy();
  fs.chownSync(dist, 12345, 12345);
  expect(start()).toEqual(["compiled"]);
  expect(caches()).toEqual([]);
});
