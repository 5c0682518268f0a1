import fs from "node:fs";
import path from "node:path";
import { installPackedPackage } from "../../scripts/lib/package.js";
import { temporaryDirectory } from "../../scripts/lib/sandbox.js";
import { buildStandalone } from "../../scripts/lib/standalone.js";
import { compileChunk } from "../../src/system/code-cache.js";

export default async function setup(project) {
  const directory = temporaryDirectory("package");
  const installed = installPackedPackage(directory);
  // A first start writes the code cache, which the tests that count a command's writes must not see.
  const dist = path.dirname(installed.bin);
  for (const name of fs.readdirSync(dist)) {
    if (name.endsWith(".cjs") && name !== "cli.cjs") compileChunk(path.join(dist, name));
  }
  if (process.env.BLOCKBUSTER_STANDALONE) {
    installed.binDirectory = path.join(directory, "standalone");
    installed.bin = path.join(installed.binDirectory, "blockbuster");
    await buildStandalone(installed.packageDirectory, installed.bin);
  }
  project.provide("installed", installed);
  const templates = path.join(directory, "templates");
  fs.mkdirSync(templates);
  project.provide("templates", templates);
  return () => fs.rmSync(directory, { recursive: true, force: true });
}
