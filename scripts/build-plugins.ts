import type { Plugin } from "rolldown";

/** Gives isomorphic-git the default export of `file` in place of the global `crypto`. */
export function quickDigest(file: string): Plugin {
  return {
    name: "quick-digest",
    transform: {
      filter: { id: /isomorphic-git[\\/]index\.js$/ },
      handler: (code) => `import crypto from ${JSON.stringify(file)};\n${code}`,
    },
  };
}

const DEFAULT_IMPORT = /^(node_\w+) = [\w.]*__toESM\(\1(?:, 1)?\);$/gm;
const UNUSED_RUNTIME = /^const (require_rolldown_runtime) = .*\n(?![\s\S]*\1)/m;

/** Fits the chunks to src/system/code-cache.ts, which runs them as plain scripts, and makes them quick to run. */
export const plainScripts: Plugin = {
  name: "plain-scripts",
  renderChunk(code, { name, dynamicImports }) {
    // The bundler would copy every property of a built-in module, in each chunk that imports its default.
    let script = code.replace(DEFAULT_IMPORT, "$1 = { __proto__: $1, default: $1 };").replace(UNUSED_RUNTIME, "");
    // A script has neither a line for the shell nor `import()`.
    if (name !== "cli") script = script.replace(/^#!.*\n/, "");
    const importer = 'require("node:module").createRequire(__filename)("./import.cjs")';
    script = script.replace(/\bimport\(("(?:node:[\w/]+|husky)")\)/g, `${importer}($1)`);
    const missed = dynamicImports.find((id) => script.includes(`import(${JSON.stringify(id)})`));
    if (missed) this.error(`The chunk ${name} imports ${missed} at run time. Add it to the pattern in plainScripts.`);
    return script;
  },
};
