import fs from "node:fs";
import { BlockbusterError, errorCode } from "../errors.js";
import type { Usage } from "../operations/unused.js";

function isUsage(value: unknown): value is Usage {
  const { unused, watched, used, fingerprint } = (value ?? {}) as Partial<Usage>;
  const hasNames = Array.isArray(unused) && unused.every((name) => typeof name === "string");
  return hasNames && Number.isInteger(watched) && Number.isInteger(used) && typeof fingerprint === "string";
}

/** What `unused --json` wrote to a file: a result for each configuration. */
export function readShard(file: string): Usage[] {
  const refuse = (code: "NOT_FOUND" | "USAGE" | "COMMAND_FAILED", problem: string): never => {
    const message = `${file} ${problem}. Nothing was changed. Run that shard again, with: blockbuster unused --json -- COMMAND`;
    throw new BlockbusterError(code, message, { file });
  };
  let result: { error?: unknown; projects?: unknown } | undefined;
  try {
    // Windows PowerShell redirects to UTF-16.
    const bytes = fs.readFileSync(file);
    result = JSON.parse(new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8").decode(bytes));
  } catch (error) {
    if (!(error instanceof SyntaxError)) refuse("NOT_FOUND", `cannot be read (${errorCode(error)})`);
  }
  if (result?.error) refuse("COMMAND_FAILED", "is from a run that failed");
  const parts: unknown[] = Array.isArray(result?.projects) ? result.projects : [result];
  return parts.every(isUsage) ? parts : refuse("USAGE", "is not a whole result of unused");
}
