import { BlockbusterError, type ErrorCode } from "../errors.js";
import type { Limits } from "./listing.js";

/** A fault found by code that does not know which file it is reading. `nameArchive` completes it. */
export class ArchiveProblem extends Error {
  readonly code: ErrorCode;
  advice: string | undefined;
  /** The limit that was crossed, if that is the fault. */
  limit: keyof Limits | undefined;

  /** `problem` continues a sentence that starts with the archive's name. */
  constructor(code: ErrorCode, problem: string, advice?: string) {
    super(problem);
    this.code = code;
    this.advice = advice;
  }
}

export function corrupt(cause: string): ArchiveProblem {
  return new ArchiveProblem("ARCHIVE_CORRUPT", `is corrupt: ${cause}`);
}

export function truncated(): ArchiveProblem {
  return new ArchiveProblem("ARCHIVE_TRUNCATED", "is cut short");
}

export function unsafe(name: string, cause: string, advice?: string): ArchiveProblem {
  const shown = JSON.stringify(name.length > 200 ? `${name.slice(0, 200)}…` : name);
  const next = advice ?? "Remove that entry, or restore an earlier version of the archive.";
  return new ArchiveProblem("ARCHIVE_UNSAFE", `holds ${shown}, which ${cause}`, next);
}

const EXCESS: Record<keyof Limits, string> = {
  maxExpandedBytes: "expanded size",
  maxEntries: "number of entries",
  maxMetadataBytes: "metadata and names",
};

export function tooLarge(
  limit: keyof Limits,
  advice: string = `If you trust it, raise "${limit}" in the configuration.`,
): ArchiveProblem {
  const problem = new ArchiveProblem("ARCHIVE_TOO_LARGE", `is over the limit on ${EXCESS[limit]}`, advice);
  problem.limit = limit;
  return problem;
}

/** Makes the error that a user sees of an `ArchiveProblem`. Any other error is returned as it is. */
export function nameArchive(error: unknown, label: string, file?: string): unknown {
  if (!(error instanceof ArchiveProblem)) return error;
  const advice = error.advice ?? "Check the archives with: blockbuster verify";
  return new BlockbusterError(error.code, `${label} ${error.message}. No cassette was changed. ${advice}`, { file });
}
