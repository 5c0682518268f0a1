// What the commands that run the tests share. They cover every configuration in reach with one run.
import { namesPaths, type Options } from "../config/options.js";
import { BlockbusterError, errorMessage } from "../errors.js";
import { matchPath, noSuchCassette } from "../review/cassettes.js";
import { isUnpacked } from "../review/source.js";
import { claimDropOff } from "../runners/claim.js";
import { runCommand } from "../runners/command.js";
import { requireMaster } from "../sync/catch-up.js";
import { refuseHold } from "../sync/hold.js";
import { looseFiles } from "../sync/hold-loose.js";
import { observe } from "../sync/observe.js";
import { withSession } from "../sync/session.js";
import { lstat } from "../system/files.js";
import { displayPath, realPath } from "../system/paths.js";
import { findConfigs } from "../workdir/configs.js";
import { loadProject, type Project } from "../workdir/project.js";
import { type Invocation, usageError } from "./command.js";
import { combine } from "./cover.js";
import { reportFailure } from "./failure.js";

/** The project of the working directory, and those of the configurations below it. */
export function projectsHere(options: Options): Project[] {
  const here = loadProject(options);
  const { config, repository } = here;
  const isAlone = !repository || config.explicit || namesPaths(options);
  const below = isAlone ? [] : findConfigs(repository, realPath(process.cwd()));
  const others = below.filter(({ file }) => file !== config.file).map(({ root }) => loadProject(options, root));
  return config.file || others.length === 0 ? [here, ...others] : others;
}

/** Leaves out those without a master, as in a sparse checkout, unless that is all of them. */
export function packedProjectsHere(options: Options): Project[] {
  const all = projectsHere(options);
  const packed = all.filter(({ config }) => lstat(config.masterPath));
  return packed.length > 0 ? packed : all;
}

/** A project's cassettes that were named. `undefined` is all of them. */
export type Choice = ReadonlySet<string> | undefined;

/**
 * Matches the paths against each project's cassettes, so that a wrong path fails before any project is changed. A path
 * is wrong only if it matches in no project.
 */
export async function chooseCassettes(
  projects: readonly Project[],
  paths: readonly string[],
): Promise<Map<Project, Choice>> {
  if (paths.length === 0) return new Map(projects.map((project) => [project, undefined]));
  const chosen = new Map<Project, Choice>();
  const errors = new Map<string, Error>();
  const known = new Set<string>();
  for (const project of projects) {
    const { config } = project;
    const cassettes = await withSession(project, async (session): Promise<Map<string, unknown>> => {
      refuseHold(session);
      if (isUnpacked(session.archives)) return looseFiles(session);
      const { catalog, disk } = requireMaster(await observe(session));
      return new Map<string, unknown>([...catalog.cassettes, ...disk.files]);
    });
    const names = [...cassettes.keys()];
    const matches = paths.flatMap((argument) => {
      const found = matchPath(config, argument, names);
      if (found.length > 0) known.add(argument);
      else if (!errors.has(argument)) errors.set(argument, noSuchCassette(config, { cassettes }, argument, "here"));
      return found;
    });
    if (matches.length > 0) chosen.set(project, new Set(matches));
  }
  for (const [argument, error] of errors) if (!known.has(argument)) throw error;
  return chosen;
}

/**
 * Ends this process with the signal that stopped the tests. A shell leaves a loop or a script at Ctrl-C only if its
 * child died of the signal. Windows has no such signals.
 */
export function stopLike(signal: NodeJS.Signals | undefined): void {
  if (signal && process.platform !== "win32") process.kill(process.pid, signal);
}

export function requireCommand({ args, rest = [] }: Invocation, name: string): string[] {
  if (args.includes("")) throw usageError("A path cannot be empty.", name);
  if (rest[0]) return rest;
  throw usageError(`Name the command that runs the tests after --, as in: blockbuster ${name} -- npm test.`, name);
}

/** One project's part in a run of the tests. */
export interface Part<Result> {
  /** After the tests have passed. */
  finish(): Promise<Result>;
  /** After anything else. `haveFailed` is false if the tests were interrupted, or never began. */
  abandon(haveFailed: boolean): Promise<void>;
}

export interface TestPlan<Result> {
  words: readonly string[];
  begin(project: Project): Promise<Part<Result>>;
  /** The sentence that ends the error message if the tests fail. It says what became of the cassettes. */
  aftermath: string;
}

/** Runs the tests once, with the projects' cassettes on hold. Gives their results in order, or throws. */
export async function underTest<Result>(
  { has }: Invocation,
  projects: readonly Project[],
  { words: [program = "", ...args], begin, aftermath }: TestPlan<Result>,
): Promise<Result[]> {
  const parts: Part<Result>[] = [];
  let signal: NodeJS.Signals | undefined;
  let haveFailed = false;
  try {
    for (const project of projects) parts.push(await begin(project));
    for (const { config } of projects) claimDropOff(config);
    // With --json, stdout holds our result alone.
    const outcome = await runCommand(program, args, has("json") ? ["inherit", 2, "inherit"] : "inherit");
    signal = outcome.stoppedBy;
    haveFailed = !signal && outcome.exitCode !== 0;
    const how = haveFailed ? `exited with ${outcome.exitCode}` : "was interrupted";
    if (!outcome.passed) throw new BlockbusterError("COMMAND_FAILED", `${program} ${how}. ${aftermath}`);
  } catch (error) {
    let isUndone = true;
    for (const part of parts) {
      await part.abandon(haveFailed).catch((failure: unknown) => {
        isUndone = false;
        reportFailure(failure);
      });
    }
    if (signal) {
      if (isUndone) reportFailure(error);
      stopLike(signal);
    }
    if (isUndone) throw error;
    const cause = errorMessage(error).replace(` ${aftermath}`, "");
    throw new BlockbusterError("COMMAND_FAILED", `${cause} Once the error above is put right, run: blockbuster status`);
  }
  const results: Result[] = [];
  for (const part of parts) results.push(await part.finish());
  return results;
}

/** Prints results as any command that covers several configurations does. */
export function printResults<Result extends object>(
  { has, colors, print, printJson }: Invocation,
  results: readonly (readonly [Project, Result])[],
  describe: (result: Result, project: Project) => string[],
  isSeveral: boolean = results.length > 1,
): void {
  const rootOf = ({ config }: Project): string => displayPath(config.root);
  if (has("json")) {
    const all = combine(results.map(([, result]) => ({ ...(result as object) })));
    const projects = results.map(([project, result]) => ({ root: rootOf(project), ...result }));
    printJson(isSeveral ? { ...all, projects } : all);
    return;
  }
  for (const [project, result] of results) {
    const lines = describe(result, project);
    if (isSeveral && lines.length > 0) print(`${colors.bold(rootOf(project))}:`);
    for (const line of lines) print(line);
  }
}
