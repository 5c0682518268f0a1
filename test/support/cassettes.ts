import { createHash, generateKeyPairSync } from "node:crypto";
import { diffCassettes } from "../../src/review/diff/cassettes.js";
import type { CassetteDiff, ChangedCassette, DiffOptions } from "../../src/review/diff/model.js";
import { markdownRenderer } from "../../src/review/render/markdown.js";
import type { Palette } from "../../src/review/render/palette.js";
import { type Renderer, rawRenderer, statRenderer, textRenderer } from "../../src/review/render/renderers.js";
import { renderCassette } from "../../src/review/render/textconv.js";
import { type Finding, scanCassettes } from "../../src/secrets/scan.js";

/** Secrets are made at run time, so that no scanner finds one in this repository. */
export function noise(length: number, seed = "seed"): string {
  return createHash("shake256", { outputLength: length * 2 })
    .update(seed)
    .digest("base64")
    .replace(/\W/g, "")
    .slice(0, length);
}

export const githubToken = (seed = "github"): string => `ghp_${noise(36, seed)}`;

export const privateKey = generateKeyPairSync("rsa", { modulusLength: 2048 })
  .privateKey.export({ type: "pkcs8", format: "pem" })
  .toString();

export const base64 = (content: string | Buffer): string => Buffer.from(content).toString("base64");

/** A zstd frame of stored blocks, which needs no compressor. */
export function zstd(content: string | Buffer, blockSize = 1000): Buffer {
  const bytes = Buffer.from(content);
  const parts = [Buffer.from("28b52ffd0038", "hex")];
  for (let at = 0; at === 0 || at < bytes.length; at += blockSize) {
    const block = bytes.subarray(at, at + blockSize);
    const header = Buffer.alloc(3);
    header.writeUIntLE((block.length << 3) | Number(at + blockSize >= bytes.length), 0, 3);
    parts.push(header, block);
  }
  return Buffer.concat(parts);
}

export interface Exchange {
  method?: string;
  url?: string;
  requestHeaders?: Record<string, string>;
  requestBody?: string;
  status?: number;
  headers?: Record<string, string>;
  /** A Buffer is stored in base64, and an object as JSON. */
  body?: string | Buffer | object;
  recordedAt?: string;
}

function storedBody(body: Exchange["body"] = ""): object {
  if (Buffer.isBuffer(body)) return { base64_string: base64(body).replace(/.{60}/g, "$&\n") };
  return { string: typeof body === "string" ? body : JSON.stringify(body) };
}

function headerLists(headers: Record<string, string> = {}): object {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value]]));
}

/** A cassette in the JSON format of Ruby's VCR. */
export function vcr(...exchanges: Exchange[]): string {
  const interactions = exchanges.map((exchange) => ({
    request: {
      method: exchange.method ?? "get",
      uri: exchange.url ?? "https://films.test/",
      headers: headerLists(exchange.requestHeaders),
      body: storedBody(exchange.requestBody),
    },
    response: {
      status: { code: exchange.status ?? 200 },
      headers: headerLists(exchange.headers),
      body: storedBody(exchange.body),
    },
    recorded_at: exchange.recordedAt ?? "Mon, 01 Jan 2024 10:00:00 GMT",
  }));
  return `${JSON.stringify({ http_interactions: interactions, recorded_with: "VCR 6.2.0" }, undefined, 2)}\n`;
}

export function scan(content: string | Buffer, allow: string[] = []): Promise<Finding[]> {
  const bytes = Buffer.from(content);
  return scanCassettes([{ name: "films.json", size: bytes.length, chunks: () => [bytes] }], { allow });
}

export async function rulesIn(content: string | Buffer): Promise<string[]> {
  return (await scan(content)).map((finding) => finding.rule);
}

type Version = string | Buffer | undefined;

function content(version: string | Buffer) {
  const bytes = Buffer.from(version);
  return { size: bytes.length, hash: createHash("sha256").update(bytes).digest("hex"), read: () => bytes };
}

export function changed(name: string, before: Version, after: Version): ChangedCassette {
  const load = (version: Version) => (version === undefined ? undefined : content(version));
  return { name, before: load(before), after: load(after) };
}

export async function diffAll(cassettes: ChangedCassette[], options?: DiffOptions): Promise<CassetteDiff[]> {
  const diffs: CassetteDiff[] = [];
  for await (const cassette of diffCassettes(cassettes, options)) diffs.push(cassette);
  return diffs;
}

export function diff(before: Version, after: Version, options?: DiffOptions): Promise<CassetteDiff[]> {
  return diffAll([changed("films.json", before, after)], options);
}

function rendering(create: (palette?: Palette) => Renderer) {
  return (diffs: CassetteDiff[], palette?: Palette): string => {
    const renderer = create(palette);
    return diffs.map((cassette) => renderer.add(cassette)).join("") + renderer.end();
  };
}

export const renderText = rendering(textRenderer);
export const renderRaw = rendering(rawRenderer);
export const renderStat = rendering(statRenderer);
export const renderMarkdown = rendering(() => markdownRenderer());

export function textconv(name: string, version: string | Buffer): Promise<string> {
  return renderCassette(name, content(version));
}
