import { createHash } from "node:crypto";
import type { Archives } from "../catalog/archives.js";
import { recordingTimes } from "../formats/recorded.js";
import { DEEPEN, findCommit } from "../git/log.js";
import { git } from "../git/run.js";
import { count } from "../system/terminal.js";
import type { Content } from "./diff/model.js";
import { MAX_TEXT_BYTES } from "./diff/version.js";
import { catalogHistory } from "./history.js";

export interface Age {
  /** An ISO 8601 time. */
  recordedAt: string;
  datedBy: "cassette" | "commit";
}

type Contents = ReadonlyMap<string, Content>;

const DAY_MS = 86_400_000;

/** A cassette of no known age is in no commit yet, and so is new. */
export function isOlder(age: Age | undefined, milliseconds: number): boolean {
  return age !== undefined && Date.parse(age.recordedAt) < Date.now() - milliseconds;
}

export function daysOld({ recordedAt }: Age): number {
  return Math.max(0, Math.floor((Date.now() - Date.parse(recordedAt)) / DAY_MS));
}

export function describeAge(age: Age): string {
  const verb = age.datedBy === "commit" ? "committed" : "recorded";
  return `${verb} ${age.recordedAt.slice(0, 10)}, ${count(daysOld(age), "day")} ago`;
}

/** When these contents were last committed as loose files. A migration made them no younger. */
async function looseDates(archives: Archives, commit: string, contents: Contents): Promise<Map<string, string>> {
  const { repository, paths } = archives;
  const flags = ["-z", "--raw", "--no-abbrev", "--no-renames", "--root", "--no-follow", "--no-show-signature"];
  const args = ["log", ...flags, "--no-color", "--diff-filter=AM", "--format=%aI", commit, "--", ...paths.folders];
  const fields = git(repository, args).split("\0");
  const dates = new Map<string, string>();
  const met = new Set<string>();
  for (let at = 0, date = ""; at < fields.length; at++) {
    const field = fields[at]?.trim() ?? "";
    if (!field.startsWith(":")) {
      date = field;
      continue;
    }
    const [oid = "", name = ""] = [field.split(" ")[3], paths.nameOf(fields[++at] ?? "")];
    const content = met.has(name) ? undefined : contents.get(name);
    met.add(name);
    if (!content || content.size > MAX_TEXT_BYTES) continue;
    const blob = createHash(oid.length === 40 ? "sha1" : "sha256").update(`blob ${content.size}\0`);
    if (blob.update(await content.read()).digest("hex") === oid) dates.set(name, date);
  }
  return dates;
}

/** The date of the commit that gave each cassette its content. A compaction or a repack is no such commit. */
async function commitDates(archives: Archives, start: string, contents: Contents): Promise<Map<string, string>> {
  const committed = await archives.catalogAt(start);
  const pending = new Map([...contents].filter(([name, { hash }]) => committed.version(name) === hash));
  const dates = new Map<string, string>();
  if (pending.size === 0) return dates;
  const arrived = new Map<string, Content>();
  for await (const step of catalogHistory(archives, start, ({ name }) => contents.has(name))) {
    const { now, before } = step;
    const made = [...pending].filter(
      ([name, { hash }]) => now?.version(name) === hash && !before.some((old) => old?.version(name) === hash),
    );
    for (const [name, content] of made) {
      dates.set(name, step.date);
      pending.delete(name);
      if (before.every((old) => old?.version(name) === null)) arrived.set(name, content);
    }
    if (step.isShallow && made.length > 0) {
      const subject = count(made.length, "cassette holds no time, and", "cassettes hold no time, and");
      archives.project.reporter.warn(`${subject} may be older than the fetched history shows. ${DEEPEN}`);
    }
    if (pending.size === 0) break;
  }
  return arrived.size > 0 ? new Map([...dates, ...(await looseDates(archives, start, arrived))]) : dates;
}

/** A cassette is as old as its oldest interaction, or else as its last commit up to `revision`. Some have neither. */
export async function agesOf(
  archives: Archives,
  contents: Contents,
  revision: string = "HEAD",
): Promise<Map<string, Age>> {
  const { repository, reporter } = archives.project;
  const ages = new Map<string, Age>();
  const timeless = new Map<string, Content>();
  const onProgress = reporter.progress("Reading the times of recording");
  for (const [name, content] of contents) {
    const times = content.size > MAX_TEXT_BYTES ? undefined : await recordingTimes(await content.read());
    if (times) ages.set(name, { recordedAt: times.oldest.toISOString(), datedBy: "cassette" });
    else timeless.set(name, content);
    onProgress((ages.size + timeless.size) / contents.size);
  }
  if (timeless.size === 0) return ages;
  if (!repository)
    reporter.warn(`The age of ${count(timeless.size, "cassette")} is unknown: there is no time inside, and no git.`);
  const start = repository && findCommit(repository, revision);
  for (const [name, date] of start ? await commitDates(archives, start, timeless) : [])
    ages.set(name, { recordedAt: new Date(date).toISOString(), datedBy: "commit" });
  return ages;
}
