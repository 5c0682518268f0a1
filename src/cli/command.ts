import type { Colors } from "picocolors/types.js";
import type { ScopedOptions } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import { parseDuration } from "../system/duration.js";
import type { Lines } from "../system/terminal.js";

export interface Flag {
  help: string;
  /** The placeholder of the flag's value, such as `REV`. A flag without one is a switch. */
  value?: string;
  short?: string;
}

export interface Invocation {
  /** The arguments before `--`. */
  args: string[];
  /** The arguments after `--`, or `undefined` if there was none. */
  rest: string[] | undefined;
  /** The configuration options that were given as flags. */
  options: ScopedOptions;
  /** Set when the command runs for each of several configurations: this one's directory, and how many there are. */
  among?: { root: string; count: number } | undefined;
  colors: Colors;
  has(flag: string): boolean;
  value(flag: string): string | undefined;
  /** Writes lines to stdout, escaped. */
  print(lines: Lines): void;
  printJson(value: unknown): void;
}

/** 0 is success and 1 a finding. An error is thrown, and exits with 2. */
export type ExitCode = number;

export interface Command {
  /** What follows the name in the usage line. A command without it takes no arguments. */
  arguments?: string;
  description: string;
  /** Whole command lines, without the leading `blockbuster`. */
  examples: string[];
  flags?: Record<string, Flag>;
  /** The command's own output names the configuration, so `cover` prints no heading above it. */
  namesItsProject?: boolean;
  run(invocation: Invocation): Promise<ExitCode>;
}

/** What the overview needs to know of a command. The command itself is loaded only to run it. */
export interface CommandEntry {
  name: string;
  alias?: string;
  summary: string;
  /** Called by git, not by people. */
  hidden?: boolean;
  load(): Promise<{ command: Command }>;
}

export const JSON_FLAG: Record<string, Flag> = { json: { help: "Print the result as JSON" } };
export const DRY_RUN_FLAG: Record<string, Flag> = {
  "dry-run": { short: "n", help: "Show what would happen, and change nothing" },
};

/** The value of a flag such as `--older-than 90d`, in milliseconds. */
export function durationFlag({ value }: Pick<Invocation, "value">, flag: string): number | undefined {
  const text = value(flag);
  return text === undefined ? undefined : parseDuration(text, `--${flag}`);
}

export function usageError(problem: string, command?: string): BlockbusterError {
  return new BlockbusterError("USAGE", `${problem} See: blockbuster ${command ? `${command} ` : ""}--help`);
}
