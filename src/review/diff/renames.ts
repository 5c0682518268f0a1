import { createHash } from "node:crypto";
import path from "node:path";
import { collect } from "../../formats/values.js";
import { urlPattern, withoutIds } from "./ids.js";
import type { ChangedCassette, Content } from "./model.js";
import { readableBody } from "./size.js";
import { readVersion } from "./version.js";

interface Candidate {
  name: string;
  content: Content;
  /** Digests of the requests, with and without their bodies. */
  requests?: string;
  urls?: string;
}

type Key = (candidate: Candidate) => string | undefined;

/** For each added cassette that is a removed one under a new name, the old name. It may have been recorded again. */
export async function findRenames(changed: readonly ChangedCassette[]): Promise<Map<string, string>> {
  const removed = new Set<Candidate>();
  const added = new Set<Candidate>();
  for (const { name, before, after } of changed) {
    if (before?.size && !after) removed.add({ name, content: before });
    if (after?.size && !before) added.add({ name, content: after });
  }
  const renames = new Map<string, string>();
  const match = (key: Key, allowsTies: boolean): void => {
    const group = (side: Set<Candidate>) => collect(Array.from(side, (item) => [key(item), item] as const));
    const sources = group(removed);
    for (const [value, targets] of group(added)) {
      const from = (value !== undefined && sources.get(value)) || [];
      if (!allowsTies && from.length * targets.length > 1) continue;
      for (const [index, target] of targets.entries()) {
        const source = from[index];
        if (!source) break;
        renames.set(target.name, source.name);
        removed.delete(source);
        added.delete(target);
      }
    }
  };
  const base = ({ name }: Candidate): string => path.posix.basename(name);

  match((item) => `${item.content.hash} ${base(item)}`, true);
  match((item) => item.content.hash, true);
  if (removed.size === 0 || added.size === 0) return renames;
  for (const candidate of [...removed, ...added]) await readRequests(candidate);
  match((item) => item.requests, false);
  // WireMock's files have an id or a serial number in their names, and many tests make the same request.
  match((item) => item.requests && `${item.requests} ${path.posix.dirname(item.name)}`, true);
  match((item) => item.urls && `${item.urls} ${path.posix.dirname(item.name)}`, false);
  match((item) => item.urls && `${item.urls} ${base(item)}`, false);
  return renames;
}

async function readRequests(candidate: Candidate): Promise<void> {
  const interactions = (await readVersion(candidate.content))?.cassette?.interactions ?? [];
  if (interactions.length === 0) return;
  const digest = (lines: string[]): string => createHash("sha256").update(lines.join("\n")).digest("base64");
  candidate.urls = digest(interactions.map(({ method, url }) => `${method} ${urlPattern(url)}`));
  candidate.requests = digest(
    interactions.map(({ method, url, request }) => withoutIds(`${method} ${url} ${readableBody(request)}`)),
  );
}
