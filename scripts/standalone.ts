import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { runScript, UsageError } from "./lib/flags.js";
import { CHECKOUT } from "./lib/package.js";
import { buildStandalone } from "./lib/standalone.js";

const USAGE = `Usage: npm run standalone -- --out FILE

Builds one executable for this platform, which holds the running Node and needs no other.`;

await runScript(USAGE, async (): Promise<number> => {
  const { values } = parseArgs({ options: { out: { type: "string" } } });
  if (!values.out) throw new UsageError("Name the file to write.");
  // npm runs scripts in the package's folder, and says where it was started.
  const out = path.resolve(process.env.INIT_CWD ?? ".", values.out);
  if (fs.statSync(out, { throwIfNoEntry: false })?.isDirectory()) throw new UsageError(`${out} is a folder.`);
  await import("./build.js");
  await buildStandalone(CHECKOUT, out);
  console.log(`Wrote ${out} (${Math.round(fs.statSync(out).size / 1e6)} MB, with Node ${process.version}).`);
  return 0;
});
