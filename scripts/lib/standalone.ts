import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { build } from "rolldown";
import { asFunction, compileWhole } from "../../src/system/code-cache.js";
import { CHECKOUT } from "./package.js";
import { temporaryDirectory } from "./sandbox.js";

const require = createRequire(import.meta.url);
/** Node looks at this text in its own executable to learn whether a script was put in. */
const FUSE = "NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2";

/** The files to embed, by the names that the program asks for. */
function assetsOf(packageDirectory: string, scratch: string): Record<string, string> {
  const assets: Record<string, string> = { "hooks/husky": path.join(path.dirname(require.resolve("husky")), "husky") };
  const [hooks, dist] = [path.join(packageDirectory, "hooks"), path.join(packageDirectory, "dist")];
  for (const name of fs.readdirSync(hooks)) assets[`hooks/${name}`] = path.join(hooks, name);
  for (const name of fs.readdirSync(dist).filter((file) => file.endsWith(".cjs") && file !== "cli.cjs")) {
    const [source, cache] = [path.join(dist, name), path.join(scratch, `${name}.cache`)];
    fs.writeFileSync(cache, compileWhole(asFunction(fs.readFileSync(source, "utf8")), name).createCachedData());
    Object.assign(assets, { [name]: source, [`${name}.cache`]: cache });
  }
  return { ...assets, "THIRD-PARTY-NOTICES.txt": path.join(dist, "THIRD-PARTY-NOTICES.txt") };
}

/** Makes one executable of a built package and the Node that is running. */
export async function buildStandalone(packageDirectory: string, out: string): Promise<void> {
  const node = fs.readFileSync(process.execPath);
  if (!node.includes(FUSE)) {
    throw new Error(`${process.execPath} keeps Node in a shared library. Run this with a Node from nodejs.org.`);
  }
  const scratch = temporaryDirectory("standalone");
  const within = (name: string): string => path.join(scratch, name);
  try {
    const [main, output, program] = [within("main.cjs"), within("blob"), within("program")];
    const input = path.join(CHECKOUT, "src/cli/start-standalone.ts");
    await build({ input, platform: "node", output: { file: main, format: "cjs" } });
    const assets = assetsOf(packageDirectory, scratch);
    const settings = { main, output, assets, useCodeCache: true, disableExperimentalSEAWarning: true };
    fs.writeFileSync(within("sea.json"), JSON.stringify(settings));
    execFileSync(process.execPath, ["--experimental-sea-config", within("sea.json")], { stdio: "pipe" });

    fs.writeFileSync(program, node, { mode: 0o755 });
    const isMac = process.platform === "darwin";
    if (isMac) execFileSync("codesign", ["--remove-signature", program]);
    const inject = [program, "NODE_SEA_BLOB", output, "--sentinel-fuse", FUSE, "--macho-segment-name", "NODE_SEA"];
    execFileSync(process.execPath, [require.resolve("postject/dist/cli.js"), ...inject], { stdio: "pipe" });
    if (isMac) execFileSync("codesign", ["--sign", "-", program]);

    fs.mkdirSync(path.dirname(out), { recursive: true });
    // A program that is running cannot be written to, but it can be replaced.
    fs.rmSync(out, { force: true });
    fs.copyFileSync(program, out);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}
