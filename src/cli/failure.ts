import { BlockbusterError, errorMessage, explainSystemError } from "../errors.js";
import { Reporter } from "../system/reporter.js";

/** Prints an error to stderr, and returns its code and message for --json. */
export function reportFailure(thrown: unknown): { code: string; message: string } {
  const error = explainSystemError(thrown, process.cwd());
  const isExpected = error instanceof BlockbusterError;
  new Reporter(false).error(
    isExpected ? error.lines : `Unexpected failure: ${(error as Error)?.stack ?? error}`.split("\n"),
  );
  return { code: isExpected ? error.code : "UNEXPECTED", message: errorMessage(error) };
}
