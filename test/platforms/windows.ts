import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { installed } from "../support/repo.js";

/** Node for Windows, which scripts/platforms/wine.sh provides. Without it, Windows's refusals are imitated. */
export const WINDOWS_NODE = process.env.PLATFORM_WINDOWS_NODE;

const support = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Runs Node as on Windows, while another program has the files `held` open. */
export function windowsNode(repo, args, { held = [], milliseconds = 0 } = {}) {
  const env = { HELD: JSON.stringify(held.map((file) => repo.path(file))), HELD_MS: String(milliseconds) };
  const all = ["--require", support("hold.cjs"), ...args];
  if (!WINDOWS_NODE) return repo.try(process.execPath, all, { env });
  // Node for Windows cannot write to a pipe of this system.
  const files = ["stdout", "stderr"].map((name) => repo.path("..", name));
  const descriptors = files.map((file) => fs.openSync(file, "w"));
  const { status } = repo.try(process.env.WINELOADER, [WINDOWS_NODE, ...all], {
    env,
    stdio: ["ignore", ...descriptors],
  });
  for (const descriptor of descriptors) fs.closeSync(descriptor);
  const [stdout, stderr] = files.map((file) => fs.readFileSync(file, "utf8"));
  return { status, stdout, stderr };
}

export function windowsCli(repo, args, options = undefined) {
  return windowsNode(repo, [installed.bin, ...args], options);
}
