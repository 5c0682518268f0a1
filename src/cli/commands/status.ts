import type { Colors } from "picocolors/types.js";
import { unlessGitFails } from "../../git/run.js";
import { readStatus } from "../../operations/status.js";
import { setUpWarnings } from "../../setup/discover/moved.js";
import { HOOKS_ARE_OFF, hooksInactive } from "../../setup/install/activate.js";
import type { Status } from "../../sync/results.js";
import { withSession } from "../../sync/session.js";
import { overlapAdvice, overlapLine } from "../../sync/summaries.js";
import { displayPath } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, JSON_FLAG } from "../command.js";
import { labelledLines } from "../lists.js";

const MOST_LISTED = 20;

function heading({ branch, master, deltas, cassettes, openDelta, currentDeltaName }: Status): string[] {
  const place = branch ? `On branch ${branch}: ` : "";
  if (!master) return [`${place}There is no master yet.`];
  const holders = displayPath(master) + (deltas.length > 0 ? ` and ${count(deltas.length, "delta")}` : "");
  const target = openDelta
    ? displayPath(openDelta)
    : currentDeltaName
      ? `a new delta named ${currentDeltaName}`
      : "the master";
  return [`${place}${count(cassettes, "cassette")} in ${holders}.`, `Changes go to ${target}.`];
}

function describe(status: Status, colors: Colors, most: number): string[] {
  const { added, changed, removed, missing, stale, overlaps, conflicts, shelved } = status;
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? ["", colors.bold(title), ...lines] : [];
  const toPack = labelledLines(colors, { new: added, changed, removed }, most);
  const overlapLines = overlaps.map((overlap) => `  ${overlapLine(overlap)}`);
  return [
    ...heading(status),
    ...section(
      "In conflict (settle with: blockbuster resolve):",
      labelledLines(colors, { archive: conflicts.map(displayPath) }),
    ),
    ...(toPack.length > 0 ? section("To be packed by the next commit or drop-off:", toPack) : ["Nothing to pack."]),
    ...section(
      "Missing, but still archived (record again, or: blockbuster rent, blockbuster rm):",
      labelledLines(colors, { missing }, most),
    ),
    ...section(
      "Behind the archives (catch up with: blockbuster rent --keep-edits):",
      labelledLines(colors, { stale }, most),
    ),
    ...section("Ignored by git, so never packed:", labelledLines(colors, { ignored: status.ignored }, most)),
    ...section("Overlaps:", overlaps.length > 0 ? [...overlapLines, overlapAdvice(overlaps)] : []),
    ...(shelved > 0
      ? ["", `${count(shelved, "recording is", "recordings are")} new on the shelf. See: blockbuster shelf list`]
      : []),
    ...(status.shouldCompact
      ? ["", "The deltas are piling up. Fold them in, on the main branch, with: blockbuster compact --older-than 30d"]
      : []),
  ];
}

export const command: Command = {
  description: "Shows how the cassette directory and the archives stand. It changes no cassette.",
  examples: ["status", "status --json"],
  flags: { all: { help: `List more than ${MOST_LISTED} cassettes of each kind` }, ...JSON_FLAG },
  async run({ options, colors, has, print, printJson }): Promise<ExitCode> {
    const project = loadProject(options);
    const { repository, reporter } = project;
    const [status, news] = await withSession(project, async (session) => {
      return [await readStatus(session), has("json") ? [] : session.shelf.takeNews()] as const;
    });
    const isSetUp = project.config.file || status.master || project.config.explicit;
    const most = has("all") ? Number.POSITIVE_INFINITY : MOST_LISTED;
    const lines = isSetUp || status.added.length > 0 ? describe({ ...status, shelved: news.length }, colors, most) : [];
    if (!isSetUp) lines.push("There is no set-up here. Make one with: blockbuster migrate");
    if (has("json")) printJson(status);
    else print(lines);
    for (const warning of repository ? await setUpWarnings(repository, project.config) : []) reporter.warn(warning);
    if (repository && unlessGitFails(() => hooksInactive(repository, project.config), false))
      reporter.warn(HOOKS_ARE_OFF);
    return 0;
  },
};
