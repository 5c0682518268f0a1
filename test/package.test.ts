import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../scripts/lib/package.js";
import { devDependency, linkPackages } from "./runners/support.js";
import { installed, Repo } from "./support/repo.js";

test("import and require give the same classes", () => {
  const repo = linkPackages(Repo.folder());
  repo.write(
    "main.mjs",
    `import { createRequire } from "node:module";
    import { BlockbusterError } from "blockbuster";
    const { Manager } = createRequire(import.meta.url)("blockbuster");
    try { new Manager({ silent: 1 }); } catch (error) { console.log(error instanceof BlockbusterError, error.code); }`,
  );
  expect(repo.run("node", ["main.mjs"]).stdout).toBe("true CONFIG_INVALID\n");
});

test("the library's example in the docs packs a cassette, without git", () => {
  const repo = linkPackages(Repo.folder());
  repo.write("main.mjs", /```js\n(.*?)```/s.exec(fs.readFileSync(path.join(CHECKOUT, "docs/library.md"), "utf8"))[1]);
  repo.record("a.yml", "a1");
  const { stdout } = repo.run(process.execPath, ["main.mjs"], { env: { PATH: "" } });
  expect(repo.entries(stdout.trim())).toEqual(["cassettes/a.yml"]);
});

test.each(["mts", "cts"])("the types hold in a .%s file", (extension) => {
  const repo = linkPackages(Repo.folder(), [devDependency("@types/node")]);
  repo.write(
    `main.${extension}`,
    `import { Manager } from "blockbuster";
    export const rented: Promise<boolean> = new Manager({ test_directory: "spec" }).rent({ keepEdits: true });
    // @ts-expect-error
    new Manager({ deltaPer: "week" });`,
  );
  const flags = ["--strict", "--noEmit", "--module", "node16", "--types", "node"];
  const { output } = repo.try("node", [devDependency("typescript/bin/tsc"), ...flags, `main.${extension}`]);
  expect(output).toBe("");
});

test("a package that is only bundled is not installed, and its licence is shipped", () => {
  const shipped = (file) => fs.readFileSync(path.join(installed.packageDirectory, file), "utf8");
  const { dependencies } = JSON.parse(shipped("package.json"));
  expect(Object.keys(dependencies)).toEqual(["husky", "isomorphic-git", "picocolors", "tar"]);
  for (const name of ["fastest-levenshtein", "jsonc-parser", "picomatch"])
    expect(shipped("dist/THIRD-PARTY-NOTICES.txt")).toContain(`\n${name} `);
});

test("the packages that load on demand work from the bundle", () => {
  const repo = Repo.adopted();
  expect(repo.tryCli("statsu").stderr).toContain("Did you mean status?");
  repo.write("blockbuster.config.json", '{ /* A comment. */ "enableDeltas": true, }');
  expect(repo.cli("rm", "--dry-run", "{a,c}.y?l").stdout).toContain("a.yml");
});

test("the lock file names no registry", () => {
  expect(fs.readFileSync(path.join(CHECKOUT, "package-lock.json"), "utf8")).not.toContain('"resolved"');
});
