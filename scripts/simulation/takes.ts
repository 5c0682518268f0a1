import { createHash } from "node:crypto";
import path from "node:path";
import { recording } from "./cassettes.js";

/** One recording of a cassette, by a short label such as `a3`. `null` is no such cassette. */
export type Take = string | null;

/** The cassettes of a folder or a commit. */
export type Cassettes = ReadonlyMap<string, string>;

export const START_SECONDS: number = Date.UTC(2026, 0, 1) / 1000;

export const takeOf = (cassettes: Cassettes, name: string): Take => cassettes.get(name) ?? null;

export const sha256 = (content: string | Buffer): string => createHash("sha256").update(content).digest("hex");

export function differences(one: Cassettes, other: Cassettes): string[] {
  return [...new Set([...one.keys(), ...other.keys()])].filter((name) => one.get(name) !== other.get(name)).sort();
}

/** Makes recordings, and knows them again by their hash. */
export class Takes {
  readonly #contents = new Map<string, string>();
  readonly #byHash = new Map<string, string>();

  /** Unless they are `realistic`, a recording is its label, so that a shell can make it with `echo`. */
  constructor(private readonly realistic: boolean) {}

  make(name: string, number: number): string {
    const take = path.basename(name, ".yml").replace(/\d$/, "$&-") + number;
    const content = this.realistic ? recording(name, number, START_SECONDS + 60 * number) : `${take}\n`;
    this.#contents.set(take, content);
    this.#byHash.set(sha256(content), take);
    return take;
  }

  content(take: string): string {
    return this.#contents.get(take) ?? take;
  }

  withHash(hash: string): string {
    return this.#byHash.get(hash) ?? `unknown content ${hash.slice(0, 8)}`;
  }
}
