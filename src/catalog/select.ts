import path from "node:path";
import type { Config } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import { loadPackage } from "../system/load.js";
import { compareBytes, isWithin, realPath, relativePosix } from "../system/paths.js";
import { didYouMean } from "../system/suggest.js";

/**
 * What an argument may mean: a path as the shell completes it, then a path in the cassette directory. "" is all of it.
 */
export function readingsOf(config: Config, argument: string): string[] {
  const absolute = path.resolve(argument);
  const completed = path.join(realPath(path.dirname(absolute)), path.basename(absolute));
  const literal = path.posix.normalize(argument.split(path.sep).join("/")).replace(/\/$|^\.$/, "");
  return isWithin(config.cassettePath, completed)
    ? [relativePosix(config.cassettePath, completed), literal]
    : [literal];
}

export function isUnder(folder: string, name: string): boolean {
  return folder === "" || name.startsWith(`${folder}/`);
}

function isAt(reading: string, name: string): boolean {
  return name === reading || isUnder(reading, name);
}

/**
 * Whether an argument stands for a name: as that cassette, a folder above it, or a glob. Where it can be read in two
 * ways, the first that fits one of `names` counts.
 */
export function argumentTest(config: Config, argument: string, names: readonly string[]): (name: string) => boolean {
  const readings = readingsOf(config, argument);
  const known = readings.find((reading) => names.some((name) => isAt(reading, name)));
  if (known !== undefined) return (name) => isAt(known, name);
  const picomatch = loadPackage<typeof import("picomatch")>("picomatch");
  const matches = picomatch(readings.filter(Boolean), { dot: true, nonegate: true });
  return (name) => readings.some((reading) => isAt(reading, name)) || matches(name);
}

export function matchCassettes(config: Config, argument: string, names: readonly string[]): string[] {
  return names.filter(argumentTest(config, argument, names));
}

/** As `matchCassettes`, for several arguments, each of which must match. `where` ends "There is no cassette X…". */
export function selectCassettes(
  config: Config,
  given: readonly string[],
  among: Iterable<string>,
  where: string = "",
): string[] {
  const names = [...new Set(among)];
  const selected = given.flatMap((argument) => {
    const found = matchCassettes(config, argument, names);
    if (found.length > 0) return found;
    const advice =
      didYouMean(readingsOf(config, argument)[0] ?? argument, names) ||
      (where ? "" : " List them with: blockbuster ls");
    throw new BlockbusterError("NOT_FOUND", `There is no cassette ${argument}${where}.${advice}`, { file: argument });
  });
  return [...new Set(selected)].sort(compareBytes);
}
