import { createRequire } from "node:module";
import type { Plugin } from "rolldown";

const CALL = /\bloadPackage<[^>]*>\(\s*"([^"]+)",?\s*\)/g;
const PREFIX = "\0lazy-package:";

/** The `main` of jsonc-parser hides its `require` calls from a bundler. */
const SOURCES: Record<string, string> = { "jsonc-parser": "jsonc-parser/lib/esm/main.js" };

/** Bundles each package that `loadPackage` names as a chunk of its own, which is read at the first such call. */
export const lazyPackages: Plugin = {
  name: "lazy-packages",
  transform: {
    filter: { code: "loadPackage<" },
    handler(code) {
      return code.replace(CALL, (_, name: string) => {
        const fileName = `package-${name}.cjs`;
        this.emitFile({ type: "chunk", id: PREFIX + name, fileName });
        return `require("./${fileName}").loaded`;
      });
    },
  },
  resolveId(id) {
    if (id.startsWith(PREFIX)) return id;
    return /^\.\/package-.*\.cjs$/.test(id) ? { id, external: true } : undefined;
  },
  renderChunk(code, { name }) {
    if (/\bloadPackage\b/.test(code)) this.error(`The chunk ${name} must call loadPackage with a literal name.`);
    return undefined;
  },
  load(id) {
    if (!id.startsWith(PREFIX)) return undefined;
    const name = id.slice(PREFIX.length);
    const file = createRequire(import.meta.url).resolve(SOURCES[name] ?? name);
    return `export const loaded = require(${JSON.stringify(file)});`;
  },
};
