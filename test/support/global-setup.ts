import fs from "node:fs";
import { installPackedPackage } from "../../scripts/lib/package.js";
import { temporaryDirectory } from "../../scripts/lib/sandbox.js";

export default function setup(project) {
  const directory = temporaryDirectory("package");
  project.provide("installed", installPackedPackage(directory));
  return () => fs.rmSync(directory, { recursive: true, force: true });
}
