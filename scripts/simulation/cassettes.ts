import { Random } from "./random.js";

const FOLDERS = ["accounts", "invoices", "orders", "products", "search", "shipments"];
const WORDS = "amber basic cedar delta early field green heavy inner joint large metal north outer plain round".split(
  " ",
);

export function cassetteName(number: number): string {
  return `${FOLDERS[number % FOLDERS.length]}/case_${String(number).padStart(4, "0")}.yml`;
}

function item(stable: Random, fresh: Random, date: Date): object {
  const id = stable.between(1000, 999_999);
  const words = (count: number): string => Array.from({ length: count }, () => stable.pick(WORDS)).join(" ");
  const fields = { id, url: `https://api.example.test/items/${id}`, title: words(3), description: words(12) };
  return fresh.chance(0.2) ? { ...fields, stock: fresh.between(1, 500), updated_at: date.toISOString() } : fields;
}

function interaction(name: string, page: number, stable: Random, fresh: Random, date: Date): string {
  const items = Array.from({ length: stable.between(2, 20) }, () => item(stable, fresh, date));
  // Two takes always differ in their data, and not only in values that need no decision.
  const body = JSON.stringify({ total: Math.round((date.getTime() / 60_000) % 100_000), items });
  return `- request:
    method: get
    uri: https://api.example.test/${name.replace(".yml", "")}?page=${page}
    body:
      encoding: US-ASCII
      string: ''
    headers:
      Accept:
      - application/json
  response:
    status:
      code: 200
      message: OK
    headers:
      Date:
      - ${date.toUTCString()}
      Content-Type:
      - application/json; charset=utf-8
      Content-Length:
      - '${body.length}'
      Etag:
      - W/"${fresh.hex(32)}"
      X-Request-Id:
      - ${fresh.hex(16)}
    body:
      encoding: UTF-8
      string: '${body}'
  recorded_at: ${date.toUTCString()}
`;
}

/** A cassette in VCR's format. Another take of it keeps the requests and most of the data, as a real one does. */
export function recording(name: string, take: number, seconds: number): string {
  const stable = new Random(name);
  const fresh = new Random(`${name}:${take}`);
  const date = new Date(seconds * 1000);
  const pages = Array.from({ length: stable.between(1, 4) }, (_, page) => interaction(name, page, stable, fresh, date));
  return `---\nhttp_interactions:\n${pages.join("")}recorded_with: VCR 6.2.0\n`;
}
