import { BlockbusterError, errorMessage } from "../errors.js";
import { didYouMean } from "../system/suggest.js";
import { parseMove } from "./moves.js";

export interface Settings {
  /** Holds the cassette directory and the archives. Default: `test`. */
  testDirectory: string;
  /** Loose cassettes, under `testDirectory`. Default: `cassettes`. */
  cassetteDirectory: string;
  /** Several folders or globs under `testDirectory`, in place of `cassetteDirectory`. `!` starts an exception. */
  cassetteDirectories: readonly string[];
  /** The folders that have moved, as `old -> new`, so that older archives are still read. `mv` writes it. */
  movedDirectories: readonly string[];
  /**
   * `stored` lets git see what archives share. Default: `auto`, which is as the master is, and `stored` for a new one.
   */
  compression: "auto" | "stored" | "deflate";
  /** Default: `vcr_cassettes.tar.gz`. The extension is added if missing. */
  masterTarFile: string;
  /** Pack changes into deltas, and leave the master alone. Default: `false`. */
  enableDeltas: boolean;
  /** Under `testDirectory`. Default: `deltas`. */
  deltaDirectory: string;
  /** Default: the branch, else `current_delta`. */
  currentDeltaName: string;
  /** With `commit`, a committed delta never changes. With `branch`, a branch's commits repack one. Default: `branch`. */
  deltaPer: "branch" | "commit";
  /** With `staged`, a commit takes only the recordings that were added. Default: `all`. */
  packOnCommit: "all" | "staged";
  /** Rent leaves only archived cassettes, and shelves the rest. Default: `false`. */
  wipeCassetteDir: boolean;
  /** Rent leaves the cassettes alone. Default: whether `VCR_MODE` is `local`. */
  localMode: boolean;
  /** Print nothing but errors. Default: `false`. */
  silent: boolean;
  /** Globs of files in the cassette directory that are not cassettes. */
  ignore: readonly string[];
  /** What a secret in a cassette does to a commit. `strict` stops it for a possible credential too. Default: `block`. */
  secrets: "strict" | "block" | "warn" | "off";
  /** The project's own secrets: a regular expression for each name. */
  secretPatterns: Readonly<Record<string, string>>;
  /** Fingerprints of findings that are known to be harmless. */
  allowedSecrets: readonly string[];
  /** More header and field names whose changes `diff` folds away. */
  volatile: readonly string[];
  /** The most that the archives may expand to, together. Default: 4 GiB. */
  maxExpandedBytes: number;
  /** The most entries that the archives may hold, together. Default: 500,000. */
  maxEntries: number;
  /** The most metadata and names that one archive may hold. Default: 64 MiB. */
  maxMetadataBytes: number;
}

type SnakeCase<Name extends string> = Name extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `_${Lowercase<First>}`}${SnakeCase<Rest>}`
  : Name;

/** Each setting can also be given in the gem's snake_case. */
export type Options = { [Name in keyof Settings as Name | SnakeCase<Name>]?: Settings[Name] | undefined };

type Kind = "text" | "boolean" | "count" | "list" | "map" | readonly string[];

export const OPTION_KINDS: Readonly<Record<keyof Settings, Kind>> = {
  testDirectory: "text",
  cassetteDirectory: "text",
  cassetteDirectories: "list",
  movedDirectories: "list",
  compression: ["auto", "stored", "deflate"],
  masterTarFile: "text",
  enableDeltas: "boolean",
  deltaDirectory: "text",
  currentDeltaName: "text",
  deltaPer: ["branch", "commit"],
  packOnCommit: ["all", "staged"],
  wipeCassetteDir: "boolean",
  localMode: "boolean",
  silent: "boolean",
  ignore: "list",
  secrets: ["strict", "block", "warn", "off"],
  secretPatterns: "map",
  allowedSecrets: "list",
  volatile: "list",
  maxExpandedBytes: "count",
  maxEntries: "count",
  maxMetadataBytes: "count",
};

/** Whether these checked options say where cassettes or archives are. */
export function namesPaths(options: Options): boolean {
  return Object.keys(options).some((name) => /Director(y|ies)$|^masterTarFile$/.test(name));
}

export function defaultSettings(): Settings {
  return {
    testDirectory: "test",
    cassetteDirectory: "cassettes",
    cassetteDirectories: [],
    movedDirectories: [],
    compression: "auto",
    masterTarFile: "vcr_cassettes.tar.gz",
    enableDeltas: false,
    deltaDirectory: "deltas",
    currentDeltaName: "",
    deltaPer: "branch",
    packOnCommit: "all",
    wipeCassetteDir: false,
    localMode: process.env.VCR_MODE === "local",
    silent: false,
    ignore: [],
    secrets: "block",
    secretPatterns: {},
    allowedSecrets: [],
    volatile: [],
    maxExpandedBytes: 4 * 2 ** 30,
    maxEntries: 500_000,
    maxMetadataBytes: 64 * 2 ** 20,
  };
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** What the value should have been, or `undefined` if it is right. */
function expectation(kind: Kind, value: unknown): string | undefined {
  const isText = (item: unknown): boolean => typeof item === "string" && item.trim() !== "" && !item.includes("\0");
  switch (kind) {
    case "text":
      return isText(value) ? undefined : "a string that is not empty";
    case "boolean":
      return typeof value === "boolean" ? undefined : "true or false";
    case "count":
      return Number.isSafeInteger(value) && (value as number) > 0 ? undefined : "a whole number above 0";
    case "list":
      return Array.isArray(value) && value.every(isText) ? undefined : "a list of strings";
    case "map":
      return isObject(value) && Object.values(value).every(isText) ? undefined : 'an object such as { "name": "text" }';
    default:
      return kind.includes(value as string) ? undefined : kind.map((choice) => `"${choice}"`).join(" or ");
  }
}

const MAX_PATTERN_LENGTH = 1000;

/** The pattern is only parsed here. Running it takes a time limit, which the scan has. */
function patternProblem(name: string, pattern: string): string | undefined {
  if (!/^[\p{L}\p{N}_ .-]{1,64}$/u.test(name)) return "is no usable name. Use up to 64 letters, digits and dashes.";
  if (pattern.length > MAX_PATTERN_LENGTH) return `has over ${MAX_PATTERN_LENGTH} characters. Split it into several.`;
  try {
    new RegExp(pattern);
    return undefined;
  } catch (error) {
    const reason = errorMessage(error).split(": ").at(-1);
    return `is no regular expression (${reason}). Write it as in JavaScript, without slashes or flags.`;
  }
}

/** Checks options from the user, and gives them under their camelCase names. */
export function checkOptions(given: unknown, source: string, file?: string): Partial<Settings> {
  const invalid = (problem: string): BlockbusterError =>
    new BlockbusterError("CONFIG_INVALID", `${source}: ${problem}`, { file });
  if (!isObject(given)) {
    throw invalid('the options must be an object, such as { "testDirectory": "test" }.');
  }
  const checked: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined || key === "$schema") continue;
    const name = key.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
    if (!Object.hasOwn(OPTION_KINDS, name)) {
      const names = Object.keys(OPTION_KINDS);
      throw invalid(`unknown option "${key}".${didYouMean(key, names) || ` The options are ${names.join(", ")}.`}`);
    }
    const expected = expectation(OPTION_KINDS[name as keyof Settings], value);
    if (expected) throw invalid(`"${key}" is ${JSON.stringify(value)}. Change it to ${expected}.`);
    if (name in checked) throw invalid(`"${name}" is given in two spellings. Remove one.`);
    checked[name] = value;
  }
  const { cassetteDirectory, cassetteDirectories = [], movedDirectories = [] } = checked as Partial<Settings>;
  if (cassetteDirectory !== undefined && cassetteDirectories.length > 0) {
    throw invalid('"cassetteDirectory" and "cassetteDirectories" are both given. Put the one folder into the list.');
  }
  if (cassetteDirectories.length > 0 && cassetteDirectories.every((entry) => entry.startsWith("!"))) {
    throw invalid('"cassetteDirectories" has only exceptions. Add the folders that they are exceptions to.');
  }
  const badMove = movedDirectories.find((move) => !parseMove(move));
  if (badMove) throw invalid(`"movedDirectories" has "${badMove}". Write it as "old/folder -> new/folder".`);
  for (const [name, pattern] of Object.entries((checked as Partial<Settings>).secretPatterns ?? {})) {
    const problem = patternProblem(name, pattern);
    if (problem) throw invalid(`${JSON.stringify(name)} in "secretPatterns" ${problem}`);
  }
  return checked;
}
