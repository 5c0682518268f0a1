import { errorCode } from "../../errors.js";
import type { Recorder } from "../../formats/model.js";
import { readAt, withFile } from "../../system/files.js";

/** Every recorder shows itself in its first lines, but nock's sorted keys put a request body before `scope`. */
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

/** Reads only the file's start. What cannot be read, such as a submodule or a file outside a sparse cone, is none. */
export function sniff(file: string): Recorder | undefined {
  try {
    return recorderOf(withFile(file, "r", (descriptor) => readAt(descriptor, 0, HEAD_BYTES)).toString());
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "EISDIR", "EACCES", "EPERM", "ELOOP"].includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}
