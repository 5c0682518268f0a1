import type { Archives } from "../catalog/archives.js";
import { recordingTimes } from "../formats/recorded.js";
import { DEEPEN, findCommit } from "../git/log.js";
import { count } from "../system/terminal.js";
import type { Content } from "./diff/model.js";
import { MAX_TEXT_BYTES } from "./diff/version.js";
import { cassetteHistory } from "./history.js";
import { cassettesAt, changesAmong, isSameContent } from "./source.js";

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

/**
 * The date of the commit that gave each cassette its content. Commits that only moved it between files do not count.
 */
async function commitDates(archives: Archives, start: string, contents: Contents): Promise<Map<string, string>> {
  const committed = await cassettesAt(archives, start);
  const edited = changesAmong([...contents].map(([name, after]) => ({ name, before: committed.get(name), after })));
  const pending = new Map(contents);
  for (const { name } of edited) pending.delete(name);
  const dates = new Map<string, string>();
  if (pending.size === 0) return dates;
  for await (const { date, changes, isShallow } of cassetteHistory(archives, start, (name) => pending.has(name))) {
    const made = changes.filter(({ name, after }) => isSameContent(after, committed.get(name)));
    for (const { name } of made) {
      dates.set(name, date);
      pending.delete(name);
    }
    if (isShallow && made.length > 0) {
      const subject = count(made.length, "cassette holds no time, and", "cassettes hold no time, and");
      archives.project.reporter.warn(`${subject} may be older than the fetched history shows. ${DEEPEN}`);
    }
    if (pending.size === 0) break;
  }
  return dates;
}

/**
 * A cassette is as old as its oldest interaction. If it holds no time, the last commit up to `revision` that changed it
 * gives the date. One with neither is left out.
 */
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
