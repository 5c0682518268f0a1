import fs from "node:fs";
import path from "node:path";
import type { ParseError } from "jsonc-parser";
import { BlockbusterError } from "../errors.js";
import { ifExists, lstat } from "../system/files.js";
import { loadPackage } from "../system/load.js";
import { displayPath } from "../system/paths.js";
import { checkOptions, type Settings } from "./options.js";

export const CONFIG_FILE = "blockbuster.config.json";

export interface ConfigFile {
  file: string;
  settings: Partial<Settings>;
}

/** Windows editors and PowerShell's `>` save with a byte-order mark or as UTF-16. */
function decodeText(bytes: Buffer): string {
  const pairs = bytes.subarray(0, bytes.length & ~1);
  let text: string;
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0) text = pairs.toString("utf16le");
  else if ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0) text = pairs.swap16().toString("utf16le");
  else text = bytes.toString("utf8");
  return text.replace(/^\uFEFF+/, "");
}

const PATH_VALUE = /("(?:(?:test|cassette|delta)_?directory|master_?tar_?file)"\s*:\s*")([^"\r\n]*)"/gi;
const PATH_LIST = /"(?:cassette|moved)_?directories"\s*:\s*\[(?:\s*"[^"\r\n]*"\s*,?)*/gi;

/** In a path typed as `"spec\fixtures"`, JSON would read `\f` as a form feed. No path means that. */
function mendBackslashes(text: string): string {
  const mend = (paths: string): string => paths.replace(/\\\\|\\\/|\\(?!u[0-9a-f]{4})/gi, "/");
  return text.replace(PATH_VALUE, mend).replace(PATH_LIST, mend);
}

function parseJson(text: string, file: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const { parse, printParseErrorCode } = loadPackage<typeof import("jsonc-parser")>("jsonc-parser");
    const errors: ParseError[] = [];
    const value: unknown = parse(text, errors, { allowTrailingComma: true });
    const [error] = errors;
    if (!error) return value;
    const line = text.slice(0, error.offset).split(/\r\n?|\n/).length;
    const cause = printParseErrorCode(error.error)
      .replace(/\B[A-Z]/g, " $&")
      .toLowerCase();
    const message = `${displayPath(file)} is not valid JSON: ${cause} on line ${line}. Correct it, then try again.`;
    throw new BlockbusterError("CONFIG_INVALID", message, { file });
  }
}

function readSettings(file: string, key?: string): ConfigFile | undefined {
  const bytes = ifExists(() => (fs.statSync(file).isFile() ? fs.readFileSync(file) : undefined));
  if (!bytes) return undefined;
  const text = decodeText(bytes);
  // Somebody else's broken package.json is none of our business.
  if (key && !new RegExp(`"${key}"\\s*:\\s*[^"\\s]`).test(text)) return undefined;
  const whole = parseJson(mendBackslashes(text), file);
  const given = key ? (whole as Record<string, unknown> | null)?.[key] : whole;
  if (given === undefined) return undefined;
  const source = key ? `${displayPath(file)}, key "${key}"` : displayPath(file);
  const settings = checkOptions(given, source, file);
  if (JSON.stringify(settings).includes("\uFFFD")) {
    const message = `${source} is neither UTF-8 nor UTF-16, so its letters cannot be read. Save it as UTF-8.`;
    throw new BlockbusterError("CONFIG_INVALID", message, { file });
  }
  return { file, settings };
}

/** The configuration that stands in exactly this directory. */
export function readConfigIn(directory: string): ConfigFile | undefined {
  return (
    readSettings(path.join(directory, CONFIG_FILE)) ?? readSettings(path.join(directory, "package.json"), "blockbuster")
  );
}

/** Looks upward, but not out of a worktree: a submodule must not take its parent's configuration. */
export function findConfigFile(start: string): ConfigFile | undefined {
  for (let directory = start; ; directory = path.dirname(directory)) {
    const found = readConfigIn(directory);
    if (found || directory === path.dirname(directory) || lstat(path.join(directory, ".git"))) return found;
  }
}
