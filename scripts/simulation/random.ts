import { createHash } from "node:crypto";

/** The same seed gives the same numbers on every machine. */
export class Random {
  readonly #seed: string | number;
  #drawn = 0;

  constructor(seed: string | number) {
    this.#seed = seed;
  }

  hex(length: number): string {
    return createHash("sha256")
      .update(`${this.#seed}:${this.#drawn++}`)
      .digest("hex")
      .slice(0, length);
  }

  fraction(): number {
    return Number.parseInt(this.hex(12), 16) / 2 ** 48;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  between(least: number, most: number): number {
    return least + Math.floor(this.fraction() * (most - least + 1));
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length - 1)] as T;
  }

  /** Favours the start of the list, as a team's work favours a few busy endpoints. */
  pickSkewed<T>(items: readonly T[]): T {
    return items[Math.floor(this.fraction() ** 2 * items.length)] as T;
  }

  pickWeighted<T extends { weight: number }>(items: readonly T[]): T {
    let left = this.fraction() * items.reduce((sum, { weight }) => sum + weight, 0);
    return items.find(({ weight }) => {
      left -= weight;
      return left < 0;
    }) as T;
  }
}
