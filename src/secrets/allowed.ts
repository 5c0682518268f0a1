import fs from "node:fs";
import path from "node:path";
import type { Node } from "jsonc-parser";
import { CONFIG_FILE } from "../config/file.js";
import { BlockbusterError } from "../errors.js";
import { readText, writeAtomically } from "../system/files.js";
import { loadPackage } from "../system/load.js";
import { displayPath, realPath } from "../system/paths.js";

/** Adds to `allowedSecrets` in a configuration file or a package.json. Every byte that is there stays, comments too. */
export function writeAllowed(file: string, fingerprints: readonly string[]): void {
  const stored = readText(file);
  const text = stored ?? "{}\n";
  const { parseTree } = loadPackage<typeof import("jsonc-parser")>("jsonc-parser");
  const root = /[\0\uFFFD]/.test(text)
    ? undefined
    : parseTree(text.replace(/^\uFEFF/, " "), [], { allowTrailingComma: true });
  const settings = path.basename(file) === CONFIG_FILE ? root : valueIn(root, "blockbuster");
  if (!settings) {
    const message = `${displayPath(file)} is not UTF-8. Nothing was changed. Save it as UTF-8, then try again.`;
    throw new BlockbusterError("CONFIG_INVALID", message, { file });
  }
  const items = fingerprints.map((fingerprint) => `"${fingerprint}"`);
  const list = valueIn(settings, "allowedSecrets") ?? valueIn(settings, "allowed_secrets");
  const edited = list ? append(text, list, items) : append(text, settings, [`"allowedSecrets": [${items.join(", ")}]`]);
  // The file may be a link to one that several projects share.
  writeAtomically(realPath(file), edited, { mode: stored === undefined ? undefined : fs.statSync(file).mode });
}

function valueIn(object: Node | undefined, key: string): Node | undefined {
  return object?.children?.findLast(({ children }) => children?.[0]?.value === key)?.children?.[1];
}

/** Appends to a JSON list or object, after any comment on its last member, and with that member's indentation. */
function append(text: string, container: Node, members: readonly string[]): string {
  const last = container.children?.at(-1);
  const from = last ? last.offset + last.length : container.offset + 1;
  const tail = text.slice(from, container.offset + container.length - 1).trimEnd();
  const hasComma = tail.replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, "").includes(",");
  const lineStart = last && /\r?\n[ \t]*$/.exec(text.slice(container.offset, last.offset))?.[0];
  const lead = lineStart ?? (tail.includes("//") ? "\n" : " ");
  const added = (last || lead !== " " ? lead : "") + members.join(`,${lead}`);
  return text.slice(0, from) + (last && !hasComma ? "," : "") + tail + added + text.slice(from + tail.length);
}
