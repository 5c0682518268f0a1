import fs from "node:fs";
import path from "node:path";
import { which } from "../setup/support.js";
import { devDependency, linkPackages, recipe, unrented, writeAll } from "./support.js";

/** The folder of the package that has put this program on PATH. */
function globalPackage(program) {
  const found = which(program);
  return found && /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(fs.realpathSync(found))?.[0];
}

/** By their headings in the docs. `packages` holds `undefined` for a runner that is not installed. */
export const RUNNERS = {
  Vitest: {
    packages: [devDependency("vitest")],
    header: "const { test } = await import('vitest'); const fs = await import('node:fs');",
    extension: "mjs",
    command: "vitest run --maxWorkers 2",
    flags: ["--pool threads", "--bail 1"],
  },
  Jest: {
    packages: [globalPackage("jest")],
    header: "const fs = require('node:fs');",
    command: "jest --no-watchman --cacheDirectory node_modules/.cache",
    flags: ["--maxWorkers 2 --no-cache", "--forceExit", "--bail"],
  },
  Mocha: {
    packages: [globalPackage("mocha")],
    header: "const test = it; const fs = require('node:fs');",
    command: "mocha",
    flags: ["--parallel --jobs 2", "--exit"],
  },
  Playwright: {
    packages: [globalPackage("playwright")],
    header: "const { test } = require('@playwright/test'); const fs = require('node:fs');",
    command: "playwright test --workers 2",
    flags: [],
  },
  "node:test": {
    packages: [],
    header: "const { test } = require('node:test'); const fs = require('node:fs');",
    command: recipe("runners.md", "node:test").scripts[0].trim(),
    flags: ["--test-concurrency=2", "--test-force-exit"],
  },
};

export const isMissing = (runner) => RUNNERS[runner].packages.includes(undefined);

/**
 * A fresh checkout, set up as the docs say. Each of its two test files reads a.yml as it loads, and then records.
 * `$AFTER` is code for the second test to run last.
 */
export function projectFor(runner) {
  const { packages, header, extension = "js" } = RUNNERS[runner];
  const repo = unrented();
  // Mocha looks for a required package from its own real folder, which must therefore be inside the project.
  const copy = repo.path("node_modules/.copy");
  if (runner === "Mocha") fs.cpSync(packages[0], copy, { recursive: true });
  linkPackages(repo, runner === "Mocha" ? [copy] : packages);
  writeAll(repo, recipe("runners.md", runner).files);
  for (const name of ["one", "two"]) {
    const source = `${header}
      const replayed = fs.readFileSync("test/cassettes/a.yml", "utf8");
      test("${name}", () => {
        fs.writeFileSync("test/cassettes/${name}.yml", replayed);
        ${name === "two" ? 'new Function("fs", process.env.AFTER ?? "")(fs);' : ""}
      });`;
    repo.write(`test/${name}.test.${extension}`, source);
  }
  repo.env.PATH = `${repo.path("node_modules/.bin")}${path.delimiter}${repo.env.PATH}`;
  repo.env.TMPDIR = repo.path("node_modules");
  return repo;
}
