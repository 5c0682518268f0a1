// Bundles src/ into dist/. The output is CommonJS in several chunks: Node starts CommonJS sooner than ES modules,
// and a hook loads only the chunks that its work needs.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";
import { thirdPartyNotices } from "./lib/notices.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = path.join(root, "dist");
const require = createRequire(import.meta.url);
const write = (name, text) => fs.writeFileSync(path.join(dist, name), text);

fs.rmSync(dist, { recursive: true, force: true });
const { output } = await build({
  cwd: root,
  input: { cli: "src/cli/bin.ts", index: "src/index.ts" },
  platform: "node",
  // Husky copies a file from its own package, so it must stay a package.
  external: ["husky"],
  // The CommonJS build of isomorphic-git cannot be cut down to the few functions that we call.
  resolve: { alias: { "isomorphic-git": require.resolve("isomorphic-git").replace(/\.cjs$/, ".js") } },
  output: {
    dir: dist,
    format: "cjs",
    entryFileNames: "[name].cjs",
    chunkFileNames: "[name]-[hash].cjs",
    comments: false,
  },
});
fs.chmodSync(path.join(dist, "cli.cjs"), 0o755);
write("THIRD-PARTY-NOTICES.txt", thirdPartyNotices(output.flatMap((chunk) => chunk.moduleIds ?? [])));

// `import` gets the very classes that `require` gets, so that `instanceof` holds in a program that mixes them.
const names = output.find((chunk) => chunk.fileName === "index.cjs").exports.join(", ");
write("index.mjs", `import library from "./index.cjs";\nexport const { ${names} } = library;\n`);
write("index.d.mts", 'export * from "./types/index.js";\n');

const tsc = path.join(path.dirname(require.resolve("typescript/package.json")), "bin", "tsc");
const declarations = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", path.join(dist, "types")];
execFileSync(process.execPath, [tsc, ...declarations], { cwd: root, stdio: "inherit" });
write("types/package.json", '{ "type": "commonjs" }\n');
