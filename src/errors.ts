/** Stable across releases: programs may switch on these. */
export type ErrorCode =
  | "USAGE"
  | "CONFIG_INVALID"
  | "CONFIG_UNSAFE"
  | "ARCHIVE_CORRUPT"
  | "ARCHIVE_TRUNCATED"
  | "ARCHIVE_UNSAFE"
  | "ARCHIVE_TOO_LARGE"
  | "ARCHIVE_TOO_NEW"
  | "ARCHIVE_LFS_POINTER"
  | "ARCHIVE_CONFLICT"
  | "DELTA_ORDER"
  | "CASSETTE_BUSY"
  | "CASSETTE_BLOCKED"
  | "NOT_FOUND"
  | "OVERLAP_OPEN"
  | "SECRET_FOUND"
  | "CONFLICT_MARKERS"
  | "LOCKED"
  | "NO_REPOSITORY"
  | "GIT_FAILED"
  | "COMMAND_FAILED"
  | "NO_ACCESS_TIMES"
  | "INSTALL_FAILED"
  | "IO_FAILED";

/** The message says what happened, to which file, and what to do next. */
export class BlockbusterError extends Error {
  override readonly name: string = "BlockbusterError";
  readonly code: ErrorCode;
  /** The file that the error is about, where there is one. */
  readonly file: string | undefined;
  /** The message, line by line. A line break within one of them is part of a name. */
  readonly lines: readonly string[];

  constructor(code: ErrorCode, message: string | readonly string[], details: { file?: string; cause?: unknown } = {}) {
    const lines = [message].flat();
    super(lines.join("\n"), details.cause === undefined ? undefined : { cause: details.cause });
    this.lines = lines;
    this.code = code;
    this.file = details.file;
  }
}

/** The `code` of a Node error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** Whether an archive is damaged, unsafe or otherwise unreadable. */
export function isArchiveError(error: unknown): error is BlockbusterError {
  return error instanceof BlockbusterError && error.code.startsWith("ARCHIVE_");
}

export function errorMessage(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === "string" ? message : String(error);
}

const SYSTEM_ADVICE: Record<string, string> = {
  ENOSPC: "The disk is full. Free some space",
  EDQUOT: "The disk quota is used up. Free some space",
  EACCES: "Check its owner and permissions",
  EPERM: "Check its owner and permissions",
  EBUSY: "Another program has it open. Close it",
  EROFS: "The file system is read-only. Use a writable copy",
  ENAMETOOLONG: "Shorten the name",
};

/** Gives a failed system call a stable code and a next step. Any other error is returned as it is. */
export function explainSystemError(error: unknown, fallbackFile: string): unknown {
  const { syscall, path } = (error ?? {}) as { syscall?: string; path?: string };
  if (error instanceof BlockbusterError || !syscall) return error;
  const file = path ?? fallbackFile;
  const code = errorCode(error) ?? "unknown error";
  const advice = SYSTEM_ADVICE[code] ?? "Check that path";
  const message = `Could not ${syscall} ${file} (${code}). No recording was lost. ${advice}, then try again.`;
  return new BlockbusterError("IO_FAILED", message, { file, cause: error });
}
