import { readText } from "./file.js";
import { parseCassette } from "./index.js";
import type { Interaction } from "./model.js";

interface RecordingTimes {
  oldest: Date;
  newest: Date;
}

// Parsing YAML is slow, and fails on a very large file, so the places where recorders write a time are tried first.
const IN_YAML = [
  /^ {2}recorded_at: ['"]?([^'"\r\n]+)/gm,
  /^ {4,6}startedDateTime: ['"]?([^'"\r\n]+)/gm,
  /^ {6,12}date:\r?\n +- ['"]?(\w{3}, [^'"\r\n]+)/gim,
];

/**
 * When the interactions of a cassette were recorded: by `recorded_at` (VCR, Betamax) or `startedDateTime` (HAR), and
 * else by the `Date` header of the responses (vcrpy, go-vcr, nock). Undefined if the cassette does not say.
 */
export async function recordingTimes(stored: Buffer): Promise<RecordingTimes | undefined> {
  const text = await readText(stored);
  if (text === undefined) return undefined;
  for (const pattern of /^(?:(?:http_)?interactions|log):/m.test(text) ? IN_YAML : []) {
    const found = spanOf(Array.from(text.matchAll(pattern), (match) => parseTime(match[1])));
    if (found) return found;
  }
  return spanOf((await parseCassette(text))?.interactions.map(timeOf) ?? []);
}

function timeOf({ metadata, response }: Interaction): number | undefined {
  const date = response.headers.find(({ name }) => name === "date")?.value;
  return parseTime(metadata.get("recorded_at") ?? metadata.get("startedDateTime")) ?? parseTime(date);
}

function parseTime(text = ""): number | undefined {
  // `Date.parse` finds a date in nearly anything, and would take Betamax's UTC for local time.
  if (!/^(?:\d{4}-\d\d-\d\d[T ]\d\d:|\w{3}, \d\d? \w{3} \d{4} )/.test(text)) return undefined;
  return Date.parse(/^\d{4}-[\d-]+[T ][\d:.]+$/.test(text) ? `${text}Z` : text) || undefined;
}

function spanOf(times: readonly (number | undefined)[]): RecordingTimes | undefined {
  const known = times.filter((time) => time !== undefined).sort((left, right) => left - right);
  const [oldest, newest] = [known[0], known.at(-1)];
  return oldest && newest ? { oldest: new Date(oldest), newest: new Date(newest) } : undefined;
}
