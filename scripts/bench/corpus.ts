import fs from "node:fs";
import path from "node:path";

/** A seeded stream of numbers from 0 to 1. */
function randomNumbers(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

const WORDS = "request issue comment branch review label release user team draft open closed merged public".split(" ");

function interaction(random: () => number, items: number): object {
  const number = (): number => Math.floor(random() * 1e9);
  const words = (count: number): string =>
    Array.from({ length: count }, () => WORDS[number() % WORDS.length]).join(" ");
  const item = (): object => ({
    id: number(),
    title: words(4),
    text: words(30),
    url: `http://api.test/items/${number()}`,
  });
  return {
    request: { method: "get", uri: `http://api.test/items?page=${number()}`, body: { string: "" }, headers: {} },
    response: {
      status: { code: 200, message: "OK" },
      headers: { "Content-Type": ["application/json"], "X-Request-Id": [number().toString(36)] },
      body: { encoding: "UTF-8", string: JSON.stringify(Array.from({ length: items }, item)) },
    },
    recorded_at: new Date(1.7e12 + number()).toUTCString(),
  };
}

export function writeFile(file: string, content: string | Buffer): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
}

/** VCR cassettes in JSON: many small ones and a few of some megabytes, as in real projects. */
export function generateCorpus(directory: string, count: number): void {
  const random = randomNumbers(1);
  for (let i = 0; i < count; i++) {
    const items = Math.ceil(3 * 1000 ** (random() ** 2));
    const cassette = { http_interactions: [interaction(random, 1), interaction(random, items)] };
    writeFile(path.join(directory, `group_${i % 20}`, `test_${i}.json`), JSON.stringify(cassette, null, 2));
  }
}

export function generateHugeCassette(file: string, bytes: number): void {
  const random = randomNumbers(2);
  writeFile(file, '{"http_interactions":[');
  while (fs.statSync(file).size < bytes) fs.appendFileSync(file, `${JSON.stringify(interaction(random, 3000))},\n`);
  fs.appendFileSync(file, `${JSON.stringify(interaction(random, 1))}]}`);
}

export function listFiles(directory: string): string[] {
  const entries = fs.readdirSync(directory, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return entries.map((entry) => path.join(entry.parentPath, entry.name)).sort();
}

export function totalBytes(directory: string): number {
  return listFiles(directory).reduce((sum, file) => sum + fs.statSync(file).size, 0);
}

/** Some files from across the list. Each round has other ones, so that no lucky choice decides a median. */
export function someOf(files: readonly string[], count: number, round: number): string[] {
  const at = (part: number): number => (Math.floor((part * files.length) / count) + round * 7) % files.length;
  return Array.from({ length: count }, (_, part) => files[at(part)] ?? "");
}

/** As a re-recording does, this changes something in the middle and leaves the cassette valid. */
export function editCassette(file: string): void {
  const text = fs.readFileSync(file, "latin1");
  const edited = text.replace(/(\d\d:\d\d:)(\d\d)/, (_, start, seconds) => start + `0${(+seconds + 1) % 60}`.slice(-2));
  fs.writeFileSync(file, edited === text ? `${text}\n` : edited, "latin1");
}
