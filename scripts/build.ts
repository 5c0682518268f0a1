// Bundles src/ into dist/. The output is CommonJS in several chunks: Node starts CommonJS sooner than ES modules,
// and a hook loads only the chunks that its work needs.
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";
import { plainScripts } from "./build-plugins.js";
import { lazyPackages } from "./lib/lazy-packages.js";
import { thirdPartyNotices } from "./lib/notices.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = path.join(root, "dist");
const require = createRequire(import.meta.url);
const write = (name: string, text: string): void => fs.writeFileSync(path.join(dist, name), text);

/** The sources of the package's `exports`, by their names in dist/. */
const PUBLIC: Record<string, string> = {
  index: "index",
  ...Object.fromEntries(
    ["vitest", "jest", "mocha", "playwright", "node-test"].map((name) => [name, `runners/${name}`]),
  ),
};

// For the pinned entry that `migrate` offers. A copy of the source may lie inside another repository.
const head = spawnSync("git", ["--git-dir", path.join(root, ".git"), "rev-parse", "HEAD"], { encoding: "utf8" });
const commit = head.status === 0 ? head.stdout.trim() : "";

fs.rmSync(dist, { recursive: true, force: true });
const { output } = await build({
  cwd: root,
  input: {
    cli: "src/cli/start.ts",
    bin: "src/cli/bin.ts",
    // src/runners/blocking.ts looks for this file beside its own chunk.
    "runner-step": "src/cli/runner-step.ts",
    ...Object.fromEntries(Object.entries(PUBLIC).map(([name, source]) => [name, `src/${source}.ts`])),
  },
  plugins: [lazyPackages, plainScripts],
  platform: "node",
  resolve: {
    alias: {
      // The CommonJS build of isomorphic-git cannot be cut down to the few functions that we call.
      "isomorphic-git": require.resolve("isomorphic-git").replace(/\.cjs$/, ".js"),
      pako: path.join(root, "src/git/stand-ins.ts"),
    },
  },
  transform: {
    // isomorphic-git would compress through web streams and `Response`, which cost most of a Node start to load.
    define: { CompressionStream: "undefined", BUILT_FROM: JSON.stringify(commit) },
    inject: { "crypto.subtle": [path.join(root, "src/git/stand-ins.ts"), "subtle"] },
  },
  output: {
    dir: dist,
    format: "cjs",
    exports: "named",
    entryFileNames: "[name].cjs",
    chunkFileNames: "[name]-[hash].cjs",
    comments: false,
    // A plain script has no `import()`.
    dynamicImportInCjs: false,
  },
});
const chunks = output.filter((file) => file.type === "chunk");
fs.chmodSync(path.join(dist, "cli.cjs"), 0o755);
write(".npmignore", "*.cache*\n");
write(
  "THIRD-PARTY-NOTICES.txt",
  thirdPartyNotices([...chunks.flatMap((chunk) => chunk.moduleIds), require.resolve("husky")]),
);

// `import` gets the very classes that `require` gets, so that `instanceof` holds in a program that mixes them.
for (const [name, source] of Object.entries(PUBLIC)) {
  const exports = chunks.find((chunk) => chunk.fileName === `${name}.cjs`)?.exports ?? [];
  const named = exports.filter((binding) => binding !== "default").join(", ");
  const code = named ? [`import library from "./${name}.cjs";`, `export const { ${named} } = library;`] : [];
  const types = [`export * from "./types/${source}.js";`];
  // A runner's default export is its `setup`. Seen from an ES module, `default` would be the whole of `exports`.
  if (exports.includes("default")) {
    code.push("export default setup;");
    types.push(`export { setup as default } from "./types/${source}.js";`);
  }
  write(`${name}.mjs`, `${code.join("\n") || `import "./${name}.cjs";`}\n`);
  write(`${name}.d.mts`, `${types.join("\n")}\n`);
}

const tsc = path.join(path.dirname(require.resolve("typescript/package.json")), "bin", "tsc");
const declarations = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", path.join(dist, "types")];
execFileSync(process.execPath, [tsc, "--project", "tsconfig.build.json", ...declarations], {
  cwd: root,
  stdio: "inherit",
});
write("types/package.json", '{ "type": "commonjs" }\n');
