// Finds recordings of a server's refusal. An expired key, an exhausted quota or an outage gets recorded like any other
// answer, and many tests still pass with it.
import { withBodyFiles } from "../formats/body-files.js";
import type { Cassette, Interaction } from "../formats/model.js";
import { collect } from "../formats/values.js";
import type { Content } from "./diff/model.js";
import { readVersion } from "./diff/version.js";

export interface Refusal {
  /** The new answer's status, and that of the answer which it would replace. */
  status: number;
  was: number;
  /** The files beside the cassette that hold the bodies of either recording. */
  bodyFiles: string[];
}

const codeOf = ({ status }: Interaction): number => Number.parseInt(status, 10);
const isRefusal = (code: number): boolean => [401, 403, 429].includes(code) || (code >= 500 && code < 600);

function byRequest({ interactions }: Cassette): Map<string, Interaction[]> {
  return collect(interactions.map((each) => [`${each.method} ${each.url}`, each] as const));
}

function firstRefusal(old: Cassette, now: Cassette): Omit<Refusal, "bodyFiles"> | undefined {
  const earlier = byRequest(old);
  for (const [request, answers] of byRequest(now)) {
    const others = earlier.get(request);
    for (const [at, answer] of answers.entries()) {
      // Answers to one request are paired from the end, so that a retry which succeeded is paired with the old single
      // answer. A URL that the old cassette lacks may hold a new id, so it is paired by its position in the cassette.
      const counterpart = others ? others.at(at - answers.length) : old.interactions[now.interactions.indexOf(answer)];
      const [status, was] = [codeOf(answer), counterpart && codeOf(counterpart)];
      // One error in place of another is accepted, except a 429: being rate-limited is not what the test recorded.
      if (was && isRefusal(status) && status !== was && (status === 429 || !isRefusal(was))) return { status, was };
    }
  }
  return undefined;
}

/** Whether a new recording has a 401, 403, 429 or 5xx where the old one had a real answer. */
export async function findRefusal(name: string, before: Content, after: Content): Promise<Refusal | undefined> {
  const now = (await readVersion(after))?.cassette;
  if (!now?.interactions.some((interaction) => isRefusal(codeOf(interaction)))) return undefined;
  const old = (await readVersion(before))?.cassette;
  const found = old && firstRefusal(old, now);
  if (!found) return undefined;
  const bodyFiles: string[] = [];
  for (const cassette of [old, now]) await withBodyFiles(cassette, name, (file) => void bodyFiles.push(file));
  return { ...found, bodyFiles };
}
