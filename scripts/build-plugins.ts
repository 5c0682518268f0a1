import type { Plugin } from "rolldown";

const DEFAULT_IMPORT = /^(node_\w+) = [\w.]*__toESM\(\1(?:, 1)?\);$/gm;
const UNUSED_RUNTIME = /^const (require_rolldown_runtime) = .*\n(?![\s\S]*\1)/m;

/** Fits the chunks to src/system/code-cache.ts, which runs them as plain scripts, and makes them quick to run. */
export const plainScripts: Plugin = {
  name: "plain-scripts",
  renderChunk(code, { name }) {
    // The bundler would copy every property of a built-in module, in each chunk that imports its default.
    let script = code.replace(DEFAULT_IMPORT, "$1 = { __proto__: $1, default: $1 };").replace(UNUSED_RUNTIME, "");
    // A script has no line for the shell.
    if (name !== "cli") script = script.replace(/^#!.*\n/, "");
    return script;
  },
};
