import path from "node:path";
import { readText } from "../../system/files.js";
import { displayPath } from "../../system/paths.js";
import { type Fields, fieldsOf, listOf, readYaml, textsOf } from "./documents.js";
import type { Gap, Subject } from "./subject.js";

const HOOK = "check-added-large-files";
const DEFAULT_KILOBYTES = 500;

/** Python's `re.search`, for the patterns that such files hold. `undefined` if there is none, or we cannot read it. */
function search(pattern: unknown, file: string): boolean | undefined {
  if (typeof pattern !== "string") return undefined;
  const [, flags = "", rest = ""] = /^\s*(?:\(\?([a-z]+)\))?(.*)$/s.exec(pattern) ?? [];
  const source = flags.includes("x") ? rest.replace(/(\\.|\[.*?\])|\s+|#.*/g, "$1") : rest;
  try {
    return new RegExp(source.replaceAll("(?P<", "(?<"), flags.includes("i") ? "i" : "").test(file);
  } catch {
    return undefined;
  }
}

const appliesTo = ({ files, exclude }: Fields, file: string): boolean =>
  search(files, file) !== false && search(exclude, file) !== true;

/** Python's pre-commit refuses a large file, and a master is one even where no cassette is. */
export async function largeFileGaps({ repository, archives, globs, largest }: Subject): Promise<Gap[]> {
  const file = path.join(repository.root, ".pre-commit-config.yaml");
  if (!readText(file)?.includes(HOOK)) return [];
  const document = await readYaml(file);
  const hook = listOf(document.repos)
    .flatMap((repo) => listOf(fieldsOf(repo).hooks).map(fieldsOf))
    .find((it) => it.id === HOOK && archives.some((archive) => appliesTo(document, archive) && appliesTo(it, archive)));
  if (!hook) return [];
  const kilobytes = Number(/--maxkb[= ](\d+)/.exec(textsOf(hook.args).join(" "))?.[1] ?? DEFAULT_KILOBYTES);
  const pattern = globs.map((glob) => glob.replace(/[.+^${}()|[\]]/g, "\\$&").replaceAll("*", ".*")).join("|");
  const advice = hook.exclude
    ? `Add to its exclude, after a |: ${pattern}`
    : `Add below its id: exclude: '^(${pattern})$'`;
  const message = `${HOOK} in ${displayPath(file)} refuses an archive over ${kilobytes} KiB. ${advice}`;
  return [{ file, message, stopsCommits: largest > kilobytes * 1024 }];
}
