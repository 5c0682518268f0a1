import fs from "node:fs";
import { installPackedPackage } from "../../scripts/lib/package.mjs";
import { temporaryDirectory } from "../../scripts/lib/sandbox.mjs";

export default function setup(project) {
  const directory = temporaryDirectory("package");
  project.provide("installed", installPackedPackage(directory));
  return () => fs.rmSync(directory, { recursive: true, force: true });
}
