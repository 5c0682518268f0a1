import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { cloneFile } from "./scripts.js";
import { asBytes, fileSteps, readBytes, type Step } from "./steps.js";

// The launcher looks in node_modules and on PATH. A program that may be in neither is written down for it.

/** Python's pre-commit and prek both set this for their hooks. */
export function isUnderPreCommit(): boolean {
  return process.env.PRE_COMMIT === "1";
}

/** An executable and its script, a line for each: the standalone program, or what pre-commit keeps in its cache. */
function runningProgram(): string | undefined {
  const script = process.getBuiltinModule("node:sea").isSea() ? "" : isUnderPreCommit() ? process.argv[1] : undefined;
  if (script === undefined) return undefined;
  return asBytes(`${process.execPath}\n${script}\n`.replaceAll(path.sep, "/"));
}

export function isProgramKnown(repository: Repository): boolean {
  return readBytes(cloneFile(repository, "program")) === runningProgram();
}

/** Whoever installs the hooks by hand with another copy means that copy to be used. */
export function planProgram(repository: Repository, isByHand: boolean): Step[] {
  const lines = runningProgram();
  if (lines === undefined && !isByHand) return [];
  return fileSteps(cloneFile(repository, "program"), lines, { purpose: "hook activation" });
}
