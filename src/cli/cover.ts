import { loadConfig, START_DIRECTORY } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import { displayPath } from "../system/paths.js";
import { printable } from "../system/terminal.js";
import type { Command, ExitCode, Invocation } from "./command.js";
import { reportFailure } from "./failure.js";
import type { NotSetUp, Scope } from "./scope.js";

type Write = (data: string | Uint8Array, done?: () => void) => boolean;
type Json = Record<string, unknown>;

/** Intercepts stdout while `work` runs. Commands write to it directly, so only here can all output be caught. */
async function withStdout<T>(wrap: (write: Write) => Write, work: () => Promise<T>): Promise<T> {
  const original = process.stdout.write;
  process.stdout.write = wrap(original.bind(process.stdout)) as typeof original;
  try {
    return await work();
  } finally {
    process.stdout.write = original;
  }
}

/**
 * Merges the JSON results of several configurations into the shape of one, so that a program which expects a single
 * result misses nothing.
 */
export function combine(results: readonly Json[]): Json {
  const all: Json = {};
  for (const [key, value] of results.flatMap((result) => Object.entries(result))) {
    const before = all[key];
    if (Array.isArray(before)) all[key] = before.concat(value);
    else if (typeof before === "number") all[key] = before + Number(value);
    else if (typeof before === "boolean") all[key] = key === "ok" ? before && value : before || value;
    else all[key] = before ?? value;
  }
  return all;
}

async function runOnFoundFolders(
  command: Command,
  invocation: Invocation,
  { repository }: NotSetUp,
): Promise<ExitCode> {
  const { args, options, value } = invocation;
  const found = (await import("./found-folders.js")).foundFolders(repository, [...args, value("since") ?? ""]);
  if (!found) return command.run(invocation);
  const ignore = [...(found.ignore ?? []), ...loadConfig(options).ignore];
  return command.run({ ...invocation, options: { ...found, ...options, ignore } });
}

/** Runs a command for each configuration, and gives the worst exit code. One that fails does not stop the others. */
export async function cover(command: Command, invocation: Invocation, scope: Scope | NotSetUp): Promise<ExitCode> {
  if ("repository" in scope) return runOnFoundFolders(command, invocation, scope);
  const { args, rest, options, colors } = invocation;
  const isAlone = scope.stopsAtFirst || scope.targets.length === 1;
  const isJson = invocation.has("json");
  const results: { root: string; result: Json }[] = [];
  const unknown: BlockbusterError[] = [];
  const codes: ExitCode[] = [];

  for (const { root, foreign, isNamedByPath } of scope.targets) {
    const own = (words: string[]): string[] => words.filter((word) => !foreign.includes(word));
    const run = (): Promise<ExitCode> =>
      command.run({
        ...invocation,
        among: isAlone ? undefined : { root: displayPath(root), count: scope.targets.length },
        args: own(args),
        rest: rest && own(rest),
        options: { ...options, [START_DIRECTORY]: root },
      });
    const shown = displayPath(root);
    const output: string[] = [];
    let heading = command.namesItsProject ? "" : `${colors.bold(printable(shown))}:\n`;
    const wrap: (write: Write) => Write = (write) => (data, done) => {
      if (isJson) {
        output.push(data.toString());
        done?.();
        return true;
      }
      if (heading) write(heading);
      heading = "";
      return write(data, done);
    };
    try {
      if (isAlone) return await run();
      codes.push(await withStdout(wrap, run));
      if (isJson) results.push({ root: shown, result: JSON.parse(output.join("") || "{}") });
    } catch (error) {
      // A name or a glob is an error only if no configuration has it.
      if (error instanceof BlockbusterError && error.code === "NOT_FOUND" && !isNamedByPath) unknown.push(error);
      else if (isAlone) throw error;
      else {
        results.push({ root: shown, result: { error: reportFailure(error) } });
        codes.push(2);
      }
    }
  }
  if (unknown.length === scope.targets.length) throw unknown[0];
  if (isJson) {
    const projects = results.map(({ root, result }) => ({ root, ...result }));
    invocation.printJson({ ...combine(results.map(({ result }) => result)), projects });
  }
  const worst = Math.max(0, ...codes);
  return scope.isSearch && worst === 1 ? Math.min(...codes) : worst;
}
