import { isNumber, unbare } from "../../formats/json.js";
import type { Interaction } from "../../formats/model.js";

const DAY = 86_400_000;
const MONTH = 31 * DAY;
const YEAR = 366 * DAY;
const MAX_GAP = 10 * YEAR;

const WRITTEN = [
  // 2026-03-01T10:00:00Z and 20260301100000, with any separators that a name or a URL allows.
  String.raw`(?:19|20)\d\d[-_/]?[01]\d[-_/]?[0-3]\d(?:[T _+-]?[0-2]\d(?:(?:[-:_]|%3A)?[0-5]\d){1,2}(?:\.\d{1,9})?(?:Z|(?<=:[\d.]+) ?[+-][01]\d:?[034][05])?)?`,
  String.raw`[A-Z][a-z]{2}, \d\d [A-Z][a-z]{2} \d{4} \d\d:\d\d:\d\d`,
];
// A Unix time in seconds, milliseconds, microseconds or nanoseconds.
const COUNTED = /^[12]\d{9}(?:\.\d+|(?:\d{3}){0,3})$/;
const TIME = new RegExp(String.raw`(?<!\d)(${WRITTEN.join("|")}|${COUNTED.source.slice(1, -1)})(?!\d)`);

// A bare number may or may not be a time, so the name of its field helps to decide.
const NAMES_TIME = /(?:_at|[a-z]At|_on|_ts|_utc|[tT]ime|[sS]tamp|[dD]ate)$|^(?:ts|created|updated|modified)$/;
const NAMES_QUANTITY = /(?:^|_)id$|[a-z]I[dD]$|[kK]ey$|number|count|total|size|bytes|amount|balance|price|views/;
const NAMES_TIMING = /time|duration|seconds/i;
const NAMES_MEASUREMENT = /took|elapsed|latency/i;
const DURATION = /^(\d+(?:\.\d+)?) ?(s|ms|[µμu]s|ns)$/;

/** Milliseconds since 1970, or NaN. The zone is left out, as a few hours decide nothing here. */
function momentOf(time: string): number {
  if (COUNTED.test(time))
    return Number(time.slice(0, 10)) * 1000 + Number(`0.${time.slice(10).replace(".", "")}`) * 1000;
  if (/^[A-Z]/.test(time)) return Date.parse(`${time} GMT`);
  const [, day = "", clock = "", fraction = ""] =
    /^(\d{4}\D?\d\d\D?\d\d)\D?((?:\d\d\D?){0,2}\d\d)?(\.\d+)?/.exec(time.replaceAll("%3A", ":")) ?? [];
  const digits = `${day}${clock}`.replace(/\D/g, "").padEnd(14, "0");
  return Date.parse(digits.replace(/(....)(..)(..)(..)(..)(..)/, `$1-$2-$3T$4:$5:$6${fraction}Z`));
}

function recordedAt({ metadata, response }: Interaction): number {
  const date = response.headers.find(({ name }) => name === "date")?.value;
  return momentOf(TIME.exec(metadata.get("recorded_at") ?? metadata.get("startedDateTime") ?? date ?? "")?.[0] ?? "");
}

/** Text with its times blanked. */
export function withoutTimes(text: string): string {
  return text.replace(new RegExp(TIME, "g"), "*");
}

/** Uses the dates of two recordings to tell a time that changed only because of recording again from a real change. */
export class Clock {
  /** When the new recording was made. NaN if it does not say. */
  private readonly now: number;
  /** From the old recording to the new one. Zero if they do not say. */
  private readonly elapsed: number;

  constructor(before?: Interaction, after?: Interaction) {
    this.now = after ? recordedAt(after) : Number.NaN;
    this.elapsed = (before && this.now - recordedAt(before)) || 0;
  }

  /** Whether two values of the field `name` differ only in times that moved with the recording, or are timings. */
  explains(name: string, before: unknown, after: unknown): boolean {
    if (![before, after].every((value) => typeof value === "string" || typeof value === "number")) return false;
    const [old, current] = [unbare(String(before)), unbare(String(after))];
    if (old === current || isNumber(before) !== isNumber(after)) return false;
    if (areTimings(name, old, current)) return true;
    if (!COUNTED.test(current)) return this.withOldTimes(old, current) === old;
    if (NAMES_TIME.test(name)) return COUNTED.test(old) && this.hasMoved(old, current);
    return !NAMES_QUANTITY.test(name) && this.withOldTimes(old, current) === old;
  }

  /** `after`, in which each time that moved with the recording is put back to what `before` has in its place. */
  withOldTimes(before: string, after: string): string {
    const [old, current] = [before.split(TIME), after.split(TIME)];
    if (old.length !== current.length) return after;
    const restore = (part: string, index: number): string => {
      const earlier = old[index] ?? "";
      if (index % 2 === 0 || earlier === part) return part;
      // Many ids have ten digits too, so a number counts as a time only within a year of the recording.
      const isDoubtful = COUNTED.test(part) && !(Math.abs(momentOf(part) - this.now) < YEAR);
      return !isDoubtful && this.hasMoved(earlier, part) ? earlier : part;
    };
    return current.map(restore).join("");
  }

  private hasMoved(before: string, after: string): boolean {
    const form = (time: string): string =>
      time
        .replace(/\.\d+/, "")
        .replace(/\d/g, "0")
        .replace(/[a-z]{3}|[+-]/gi, "");
    if (form(before) !== form(after)) return false;
    // A diff may as well go from the newer recording to the older.
    const [from, to, now, elapsed] =
      this.elapsed < 0
        ? [momentOf(after), momentOf(before), this.now - this.elapsed, -this.elapsed]
        : [momentOf(before), momentOf(after), this.now, this.elapsed];
    const shift = to - from;
    if (!(shift >= 0)) return false;
    // A date without a time is often a version or a birthday, so it must follow the recordings' dates closely.
    if (after.replace(/\D/g, "").length === 8)
      return elapsed > 0 && Math.abs(shift - elapsed) < 5 * DAY && Math.abs(to - now) < MONTH;
    if (elapsed === 0) return shift < MAX_GAP;
    if (to > now + DAY) return shift < elapsed + MONTH;
    const age = now - elapsed - to;
    // A time over a month before the old recording must have moved at least half as far as the recording did, as a
    // relative one such as "90 days ago" does. A date that was merely corrected moves less.
    return age < MONTH ? shift < elapsed + MAX_GAP : age < YEAR && shift > elapsed / 2;
  }
}

/** Whether two values are measured durations. Those have odd digits (`12.7ms`), while settings are round (`500ms`). */
function areTimings(name: string, before: string, after: string): boolean {
  const values = [before, after];
  const isMeasured = (value: string): boolean => /\.\d{3}|(?:\.\d+|[1-46-9]) ?[mµμun]s$/.test(value);
  if (values.every((value) => DURATION.test(value))) return values.some(isMeasured);
  if (!values.every((value) => /^\d+(?:\.\d+)?$/.test(value))) return false;
  if (NAMES_MEASUREMENT.test(name)) return true;
  return NAMES_TIMING.test(name) && values.some(isMeasured) && values.every((value) => Number(value) < 10);
}
