import fs from "node:fs";
import zlib from "node:zlib";
import { writeAtomically } from "./files.js";

/** JSON behind a line with its checksum, so that damage which still parses is noticed. */
export function writeCheckedJson(file: string, value: unknown, options: { sync: boolean }): void {
  const json = Buffer.from(JSON.stringify(value));
  writeAtomically(file, [Buffer.from(`${zlib.crc32(json)}\n`), json], options);
}

/** `undefined` if the file is missing or damaged. */
export function readCheckedJson<T>(file: string): T | undefined {
  try {
    const bytes = fs.readFileSync(file);
    const lineEnd = bytes.indexOf("\n");
    const json = bytes.subarray(lineEnd + 1);
    if (bytes.toString("latin1", 0, lineEnd) !== String(zlib.crc32(json))) return undefined;
    return JSON.parse(json.toString()) as T;
  } catch {
    return undefined;
  }
}
