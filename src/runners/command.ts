import type { StdioOptions } from "node:child_process";
import os from "node:os";
import path from "node:path";
import { isatty } from "node:tty";
import { x as start } from "tinyexec";
import { BlockbusterError, errorCode, errorMessage } from "../errors.js";

export interface Outcome {
  /** As a shell gives it: 128 plus the number of the signal, if one killed the command. */
  exitCode: number;
  /** The signal that killed it, if it is one that asks a whole job to stop. */
  stoppedBy: NodeJS.Signals | undefined;
  /** A runner that is told to stop may well exit with 0. That is not a pass. */
  passed: boolean;
}

const STOP_SIGNALS: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];

/**
 * The terminal sends such a signal to the command too. Passing it on would make a second Ctrl-C, at which many runners
 * skip their clean-up.
 */
function comesFromKeyboard(signal: NodeJS.Signals): boolean {
  return (signal === "SIGINT" || signal === "SIGQUIT") && [0, 1, 2].some((descriptor) => isatty(descriptor));
}

function binDirectories(directory: string): string[] {
  const parent = path.dirname(directory);
  return [path.join(directory, "node_modules", ".bin"), ...(parent === directory ? [] : binDirectories(parent))];
}

function searchPath(): NodeJS.ProcessEnv {
  // Windows spells it `Path`. Reuse that key, since a second one named `PATH` might be ignored.
  const isPath = (name: string): boolean => process.platform === "win32" && name.toUpperCase() === "PATH";
  const name = Object.keys(process.env).find(isPath) ?? "PATH";
  return { [name]: [...binDirectories(process.cwd()), process.env[name]].filter(Boolean).join(path.delimiter) };
}

function startError(program: string, cause: unknown): BlockbusterError {
  const fail = (code: "NOT_FOUND" | "IO_FAILED", why: string): BlockbusterError =>
    new BlockbusterError(code, `Could not start ${program}: ${why}`, { file: program, cause });
  switch (errorCode(cause)) {
    case "ENOENT":
      if (/\s/.test(program)) {
        return fail("NOT_FOUND", "no program has that name. Give each word apart, or use a shell: -- sh -c '…'");
      }
      return fail(
        "NOT_FOUND",
        path.basename(program) === program
          ? "it is neither in node_modules/.bin nor on PATH. Check the name, or install it."
          : "that file, or the interpreter on its #! line, does not exist. Check the path.",
      );
    case "EACCES":
      return fail("IO_FAILED", "it is not an executable file. Name its interpreter, or allow it with: chmod +x");
    default:
      return fail("IO_FAILED", `${errorMessage(cause)}. Check that it runs by itself.`);
  }
}

/** Runs a program on our own stdin, stdout and stderr, and passes on the signals that ask us to stop. */
export async function runCommand(
  program: string,
  args: readonly string[],
  stdio: StdioOptions = "inherit",
): Promise<Outcome> {
  let child: ReturnType<typeof start> | undefined;
  let isInterrupted = false;
  const forward = (signal: NodeJS.Signals): void => {
    isInterrupted = true;
    if (!comesFromKeyboard(signal)) child?.kill(signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, forward);
  try {
    // tinyexec knows how to start Windows' .cmd shims. Its own PATH is not used: that puts node's folder, often
    // /usr/bin, ahead of a virtualenv's python or rbenv's ruby.
    const nodeOptions = { stdio, env: searchPath(), windowsHide: false } as const;
    child = start(program, [...args], { nodePath: false, nodeOptions });
    await child;
  } catch (error) {
    throw startError(program, error);
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, forward);
  }
  const signal = child.process?.signalCode;
  const exitCode = signal ? 128 + os.constants.signals[signal] : (child.exitCode ?? 1);
  const stoppedBy = STOP_SIGNALS.find((candidate) => candidate === signal);
  return { exitCode, stoppedBy, passed: exitCode === 0 && !isInterrupted };
}
