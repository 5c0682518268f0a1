import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { extract } from "tar";

export const CHECKOUT: string = fileURLToPath(new URL("../..", import.meta.url));

export interface Installed {
  tarball: string;
  packageDirectory: string;
  binDirectory: string;
  bin: string;
}

/**
 * Builds and packs the checkout (or another `source` of the package), and unpacks the tarball into
 * `directory`/node_modules as npm would. The declared dependencies are linked from the checkout, so no network is
 * needed and an undeclared one is missed.
 */
export function installPackedPackage(directory: string, source: string = CHECKOUT): Installed {
  const modules = path.join(directory, "node_modules");
  const packageDirectory = path.join(modules, "blockbuster");
  const binDirectory = path.join(modules, ".bin");
  fs.mkdirSync(packageDirectory, { recursive: true });
  fs.mkdirSync(binDirectory);

  const options = { cwd: source, stdio: "pipe", shell: process.platform === "win32" } as const;
  execFileSync("npm", ["pack", "--ignore-scripts=false", "--pack-destination", directory], options);
  const tarball = path.join(directory, fs.readdirSync(directory).find((name) => name.endsWith(".tgz")) ?? "");
  extract({ file: tarball, cwd: packageDirectory, strip: 1, sync: true });

  const manifest = JSON.parse(fs.readFileSync(path.join(packageDirectory, "package.json"), "utf8"));
  for (const name of Object.keys(manifest.dependencies)) linkDependency(name, modules);
  const bin = path.join(packageDirectory, manifest.bin.blockbuster);
  fs.symlinkSync(bin, path.join(binDirectory, "blockbuster"));
  return { tarball, packageDirectory, binDirectory, bin };
}

/** Makes one of the checkout's packages available in another node_modules. */
export function linkDependency(name: string, modules: string): void {
  fs.mkdirSync(path.dirname(path.join(modules, name)), { recursive: true });
  fs.symlinkSync(path.join(CHECKOUT, "node_modules", name), path.join(modules, name), "junction");
}
