import { PENDING_FILE } from "../../config/folders.js";
import type { Config } from "../../config/index.js";
import { isArchiveError } from "../../errors.js";
import { readStatus } from "../../operations/status.js";
import { type Verification, verifyArchives } from "../../operations/verify.js";
import { describeAge } from "../../review/age.js";
import type { MergeProblem } from "../../review/merge-check.js";
import { isUnpacked } from "../../review/source.js";
import {
  describeFindings,
  describeHidden,
  describeHistory,
  describeLongPaths,
  describeMarked,
} from "../../secrets/describe.js";
import type { OverlapReport } from "../../sync/results.js";
import { withSession } from "../../sync/session.js";
import { overlapAdvice, overlapLine } from "../../sync/summaries.js";
import { displayPath, shellQuote } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { loadProject, type Project } from "../../workdir/project.js";
import { type Command, durationFlag, type ExitCode, type Invocation, JSON_FLAG } from "../command.js";
import { look } from "../look.js";

function section(title: string, items: readonly string[], ...advice: string[]): string[] {
  return items.length > 0 ? [`${title}:`, ...items.map((item) => `  ${item}`), ...advice] : [];
}

const short = (commit: string): string => commit.slice(0, 10);

function mergeLine({ cassette, merge, sides, changedBy, rightIn, isRemoval }: MergeProblem): string {
  const commits = sides.map((side, at) => short(changedBy[at] ?? side)).join(" and ");
  if (rightIn === null) return `${cassette}: changed in different ways by ${commits}`;
  if (isRemoval)
    return `${cassette}: the archives of ${commits} ${merge === null ? "would keep" : "kept"} it, though ${short(rightIn)} has removed it`;
  const gives = merge === null ? "would give" : "gave";
  return `${cassette}: the archives of ${commits} ${gives} another version than the right one, which ${short(rightIn)} has`;
}

/**
 * A faulty merge may be a commit of the branch, or one that the hosting service made and the branch lacks. The advice
 * covers both.
 */
function mergeAdvice(problems: readonly MergeProblem[], overlaps: readonly OverlapReport[], since: string): string[] {
  const isOverlap = ({ cassette }: MergeProblem): boolean => overlaps.some((overlap) => overlap.cassette === cassette);
  const nameIn = ([first, ...more]: readonly MergeProblem[]): string =>
    first && more.length === 0 ? shellQuote(first.cassette) : "CASSETTE";
  const wrong = problems.filter(({ rightIn }) => rightIn !== null);
  const open = problems.filter((problem) => problem.rightIn === null && isOverlap(problem));
  const withoutOverlap = problems.filter((problem) => problem.rightIn === null && !isOverlap(problem));
  const isMade = problems.some(({ merge }) => merge !== null);
  const [removed, other] = [wrong.filter(({ isRemoval }) => isRemoval), wrong.filter(({ isRemoval }) => !isRemoval)];
  const [source = "", ...more] = new Set(other.map(({ rightIn }) => short(rightIn ?? "")));
  const byHand = [
    other.length > 0 && `blockbuster restore --source ${more.length > 0 ? "COMMIT" : source} ${nameIn(other)}`,
    removed.length > 0 && `blockbuster rm ${nameIn(removed)}`,
  ].filter(Boolean);
  return [
    `On the branch, ${isMade ? "unless it has that merge, " : ""}run: git merge ${shellQuote(since)}`,
    wrong.length > 0 &&
      `That puts the right version on disk.${isMade ? ` If it has the merge, run: ${byHand.join(" && ")}` : ""}`,
    open.length > 0 &&
      `Where both changed it, record it again, or pick one with: blockbuster resolve ${nameIn(open)} --from DELTA`,
    withoutOverlap.length > 0 &&
      `Where both changed it, record it again, or pick one with: blockbuster restore --source COMMIT ${nameIn(withoutOverlap)}`,
    withoutOverlap.length > 0 ? "Then commit, with --allow-empty if the version on disk stays." : "Then commit.",
  ].filter((line) => line !== false);
}

function mergeSections({ merges, overlaps, behind }: Verification, since: string): string[][] {
  const others = overlaps.filter(({ cassette }) => !merges.some((problem) => problem.cassette === cassette));
  const sections = [...new Set(merges.map(({ merge }) => merge))].map((merge) => {
    const problems = merges.filter((problem) => problem.merge === merge);
    const what = merge === null ? `The merge into ${since}` : `The merge ${short(merge)}`;
    const title = `${what} (${problems[0]?.sides.map(short).join(" with ")}) fails for ${count(problems.length, "cassette")}`;
    return section(title, problems.map(mergeLine), ...mergeAdvice(problems, overlaps, since));
  });
  const first = behind ? [`On the branch, run: git merge ${shellQuote(since)}`] : [];
  return [
    ...sections,
    section(count(others.length, "open overlap"), others.map(overlapLine), ...first, overlapAdvice(others)),
  ];
}

function problems(result: Verification, { has, value }: Invocation): string[][] {
  const [since = "", maxAge] = [value("since"), value("max-age")];
  const { damaged, names, secrets, unread, marked, longPaths, old, uncommitted, pending } = result;
  const hidden = secrets.filter((finding) => finding.hidden && finding.severity === "block");
  return [
    damaged.map(({ message }) => message),
    unread.map(({ message, fix }) => `${message} Run: ${fix}`),
    ...mergeSections(result, since),
    section(
      `${count(names.length, "name")} that another platform cannot extract`,
      names.map(({ cassette, problem }) => `${cassette}: ${problem}`),
      "Rename with: blockbuster mv OLD NEW",
    ),
    [
      ...describeFindings(secrets),
      ...describeHidden(hidden.map(({ cassette, archive }) => ({ cassette, archive: displayPath(archive) }))),
    ],
    describeHistory(result.history, has("history")),
    describeMarked(marked),
    describeLongPaths(longPaths),
    section(
      `${count(old.length, "cassette is", "cassettes are")} older than ${maxAge}`,
      old.map(({ cassette, ...age }) => `${cassette}: ${describeAge(age)}`),
      `Record again with: blockbuster rerecord --older-than ${shellQuote(maxAge ?? "")} --keep-all -- COMMAND`,
    ),
    section(
      `${count(uncommitted.length, "recording is", "recordings are")} not committed`,
      uncommitted,
      "If the tests made them here, run the tests in your own clone, and commit.",
    ),
    section(
      `${PENDING_FILE} was committed without the hooks, and lists ${count(pending.length, "recording")} that no archive holds`,
      pending,
      "In the clone that has them, the next commit packs them, as does: git commit --amend --no-edit",
    ),
  ];
}

function summary({ ok, archives, cassettes, scanned }: Verification, config: Config): string {
  const scan = config.secrets === "off" ? 'no scan, as "secrets" is off' : `${count(scanned, "version")} scanned`;
  return `${ok ? "Passed" : "Failed"}: ${count(cassettes, "cassette")} in ${count(archives, "archive")}, ${scan}.`;
}

/** The changes on disk that are in no archive, as `status` lists them. Git itself sees those of loose cassettes. */
async function unpackedIn(project: Project): Promise<string[]> {
  if (await look(project, async (archives) => isUnpacked(archives))) return [];
  try {
    const { added, changed, removed } = await withSession(project, readStatus);
    return [...added, ...changed, ...removed];
  } catch (error) {
    // `verifyArchives` reports the damaged archive, with the other problems.
    if (isArchiveError(error)) return [];
    throw error;
  }
}

export const command: Command = {
  description:
    "Checks the archives in the worktree. It exits with 1 if one is not whole or is read by nothing, an overlap is open, a cassette holds a token, a key or conflict markers, or a name cannot be extracted on another platform.",
  examples: ["verify", "verify --committed --since origin/main", "verify --max-age 90d"],
  flags: {
    since: { value: "REV", help: "Try the merge into REV, and fail only for what this branch brings" },
    committed: { help: "Fail if a recording is not committed" },
    history: { help: "Scan the commits of all refs for secrets" },
    "max-age": { value: "AGE", help: "Fail if a cassette was recorded longer ago, such as 90d" },
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { options, colors, has, value, print, printJson } = invocation;
    const request = { since: value("since"), history: has("history"), maxAge: durationFlag({ value }, "max-age") };
    const project = loadProject(options);
    const unpacked = has("committed") ? await unpackedIn(project) : undefined;
    const result = await look(project, (archives) => verifyArchives(archives, { ...request, unpacked }));
    if (has("json")) printJson(result);
    else {
      for (const lines of problems(result, invocation)) if (lines.length > 0) print([...lines, ""]);
      print(colors[result.ok ? "green" : "red"](summary(result, project.config)));
    }
    return result.ok ? 0 : 1;
  },
};
