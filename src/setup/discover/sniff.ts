import fs from "node:fs";
import { constants, unzipSync } from "node:zlib";
import { errorCode } from "../../errors.js";
import { isGzip, isZlib } from "../../formats/compression.js";
import type { Recorder } from "../../formats/model.js";
import { sniffUtf16 } from "../../formats/text.js";
import { readAt, withFile } from "../../system/files.js";

/** Every recorder shows itself in its first lines. Only nock, where it sorts its keys, may need the last ones too. */
const HEAD_BYTES = 4096;

const YAML_LIST = /^(http_)?interactions:[ \t]*(?:\[\][ \t]*$|\s*- +(?:request|id)\w*:)/m;
/** A Pact contract has `interactions` too, after its `consumer`, and each begins with a description. */
const JSON_LIST =
  /^\s*\{\s*(?:"(?:version|recorded_with)"\s*:\s*(?:\d+|"[^"]*")\s*,\s*)?"(http_)?interactions"\s*:\s*\[\s*(?:\]|\{\s*"(?:request|response|recorded_at)")/;
const POLLY = /^\s*(?:\{\s*"log"\s*:|(?:---\s*)?log:)[\s\S]*?(?:_recordingName|Polly\.JS)/;

function isNock(head: string): boolean {
  return /^\s*\[\s*\{/.test(head) && /"scope"\s*:\s*"https?:\/\//.test(head) && /"(path|method)"\s*:/.test(head);
}

/** The recorder that wrote a file, from its first bytes. */
export function recorderOf(start: string): Recorder | undefined {
  const head = start.replace(/^\uFEFF/, "");
  if (isNock(head)) return "nock";
  if (POLLY.test(head)) return "Polly.js";
  const json = JSON_LIST.exec(head);
  const list = json ?? YAML_LIST.exec(head);
  // A document may quote a cassette. In a real one, only a version and comments come before the list.
  if (!list) return undefined;
  const before = head.slice(0, list.index).split(/\r?\n/);
  if (!before.every((line) => /^(---|#|%YAML|version:|recorded_with:|\s*$)/.test(line))) return undefined;
  if (list[1])
    return json && /"recorded_with"\s*:\s*"betamax|"headers"[^}]*python-requests/i.test(head) ? "Betamax" : "VCR";
  return /^---\s*version:/.test(head) ? "go-vcr" : "vcrpy";
}

const SORTED_NOCK_START = /^\s*\[\s*\{\s*"body"\s*:/;
const SORTED_NOCK_END = /"scope"\s*:\s*"https?:\/\/[^"]*"\s*,\s*"status"\s*:\s*\d+\s*\}\s*\]\s*$/;

/** As much as can be inflated of the start of a compressed file. Any other comes back as it is. */
function inflatedStart(stored: Buffer): Buffer {
  if (!isGzip(stored) && !isZlib(stored)) return stored;
  try {
    return unzipSync(stored, { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, HEAD_BYTES);
  } catch {
    return stored;
  }
}

function recorderAt(descriptor: number): Recorder | undefined {
  const bytes = inflatedStart(readAt(descriptor, 0, HEAD_BYTES));
  const utf16 = sniffUtf16(bytes);
  const head = utf16 ? new TextDecoder(utf16).decode(bytes) : bytes.toString();
  const recorder = recorderOf(head);
  if (recorder || !SORTED_NOCK_START.test(head)) return recorder;
  const tail = readAt(descriptor, Math.max(0, fs.fstatSync(descriptor).size - HEAD_BYTES), HEAD_BYTES);
  return SORTED_NOCK_END.test(tail.toString()) ? "nock" : undefined;
}

/** Never reads a long file whole. What cannot be read, such as a submodule or a file outside a sparse cone, is none. */
export function sniff(file: string): Recorder | undefined {
  try {
    return withFile(file, "r", recorderAt);
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "EISDIR", "EACCES", "EPERM", "ELOOP"].includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}
