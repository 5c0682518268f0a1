// Shows the main job in a temporary repository, with the packed package, real git and the real hooks.
// Every line with a tick is checked, and an untrue one fails the demo.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { startApi } from "./demo/api.js";
import { ROUTES, tellStory } from "./demo/story.js";
import { Terminal } from "./demo/terminal.js";
import { installPackedPackage, linkDependency } from "./lib/package.js";
import { sandboxEnvironment, temporaryDirectory } from "./lib/sandbox.js";

const base = temporaryDirectory("demo");
process.on("exit", () => fs.rmSync(base, { recursive: true, force: true, maxRetries: 5 }));
// Death by a signal would skip the exit listener.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  process.on(signal, () => process.exit(128 + os.constants.signals[signal]));
}

const api = await startApi(ROUTES);
try {
  console.log(`Building and packing blockbuster, on Node ${process.version}.`);
  const { binDirectory } = installPackedPackage(base);
  linkDependency("nock", path.join(base, "node_modules"));
  const terminal = new Terminal(path.join(base, "video-store"), {
    ...sandboxEnvironment(path.join(base, "home"), binDirectory),
    API_URL: api.url,
    NOCK_BACK_MODE: "record",
    NO_PROXY: "127.0.0.1",
    npm_config_update_notifier: "false",
  });
  await tellStory(terminal, api);
  console.log(`\nAll ${terminal.claims} claims hold.`);
} catch (error) {
  console.error(`\nThe demo failed. ${(error as Error).message}`);
  process.exitCode = 1;
} finally {
  await api.stop();
}
