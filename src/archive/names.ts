import { TEMPORARY_MARK } from "../system/files.js";
import { parentsOf } from "../system/paths.js";
import { unsafe } from "./problems.js";

const MAX_SEGMENT_BYTES = 255;
const MAX_NAME_BYTES = 3000;

/** NTFS reads `git~1`, `.git.` and `.git:x` as `.git`, and HFS+ passes over some invisible characters. */
export function isGitName(name: string): boolean {
  const visible = name.replace(/[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g, "");
  return /(^|[/\\])(\.git|git~1)[. ]*($|[/\\:])/i.test(visible);
}

/** What macOS adds to folders and to tar files by itself. */
export function isMacLitter(name: string): boolean {
  return /(^|\/)(\._[^/]*|\.DS_Store|__MACOSX)($|\/)/.test(name);
}

/** Why a path cannot be written safely below a directory, in words that follow "which" in an error message. */
export function nameDanger(name: string): string | undefined {
  if (/^([/\\]|[a-z]:[/\\])/i.test(name)) return "is an absolute path";
  if (/(^|[/\\])\.\.($|[/\\])/.test(name)) return "leads out of the cassette directory";
  if (isGitName(name)) return "has .git in its name";
  if (name.includes("\0") || name.includes("\uFFFD")) return "is not a valid UTF-8 name";
  if (name.includes(TEMPORARY_MARK)) return "is named like a temporary file";
  if (name.length > MAX_SEGMENT_BYTES / 3) {
    const isLong = (text: string, most: number): boolean => Buffer.byteLength(text) > most;
    if (isLong(name, MAX_NAME_BYTES) || name.split("/").some((part) => isLong(part, MAX_SEGMENT_BYTES))) {
      return "is too long for a file system";
    }
  }
  return undefined;
}

export function isCassetteName(name: string): boolean {
  return !nameDanger(name) && !/(^|\/)\.?($|\/)/.test(name);
}

/** Drops `./` and doubled slashes, and refuses a path that is not safe. */
export function cleanEntryPath(entryPath: string): string {
  const danger = nameDanger(entryPath);
  if (danger) throw unsafe(entryPath, danger);
  return entryPath
    .split("/")
    .filter((part) => part !== "" && part !== ".")
    .join("/");
}

export function windowsObjection(name: string): string | undefined {
  const character = /[<>:"|?*\\]|(?![\x7f-\x9f])\p{Cc}/u.exec(name)?.[0];
  if (character) return `Windows does not allow ${JSON.stringify(character)} in a name`;
  if (/[. ]($|\/)/.test(name)) return "Windows does not allow a name that ends in a dot or a space";
  const device = /(?:^|\/)(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(?:$|[./])/i.exec(name)?.[1];
  return device && `Windows reserves the name ${device}`;
}

export interface NameProblem {
  cassette: string;
  problem: string;
}

/** The names that another platform cannot extract as they are. `among` limits which are reported. */
export function portabilityProblems(names: Iterable<string>, among?: ReadonlySet<string>): NameProblem[] {
  const problems: NameProblem[] = [];
  const spellings = new Map<string, Map<string, string>>();
  for (const name of names) {
    const problem = (!among || among.has(name)) && windowsObjection(name);
    if (problem) problems.push({ cassette: name, problem });
    for (const spelling of [...parentsOf(name), name]) {
      const folded = spelling.normalize("NFC").toLowerCase();
      const group = spellings.get(folded) ?? new Map<string, string>();
      spellings.set(folded, group);
      if (!group.has(spelling) || among?.has(name)) group.set(spelling, name);
    }
  }
  for (const group of spellings.values()) {
    if (group.size < 2) continue;
    const own = [...group].findLast(([, name]) => !among || among.has(name));
    const other = [...group.keys()].find((spelling) => spelling !== own?.[0]);
    if (!own) continue;
    problems.push({ cassette: own[1], problem: `${own[0]} and ${other} collide: only case or Unicode form differs` });
  }
  return problems;
}
