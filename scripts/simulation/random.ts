import { createHash } from "node:crypto";

/** The same seed gives the same numbers on every machine. */
export class Random {
  #seed;
  #drawn = 0;

  constructor(seed) {
    this.#seed = seed;
  }

  hex(length) {
    return createHash("sha256")
      .update(`${this.#seed}:${this.#drawn++}`)
      .digest("hex")
      .slice(0, length);
  }

  fraction() {
    return Number.parseInt(this.hex(12), 16) / 2 ** 48;
  }

  chance(probability) {
    return this.fraction() < probability;
  }

  between(least, most) {
    return least + Math.floor(this.fraction() * (most - least + 1));
  }

  pick(items) {
    return items[this.between(0, items.length - 1)];
  }

  /** Favours the start of the list, as a team's work favours a few busy endpoints. */
  pickSkewed(items) {
    return items[Math.floor(this.fraction() ** 2 * items.length)];
  }

  pickWeighted(items) {
    let left = this.fraction() * items.reduce((sum, { weight }) => sum + weight, 0);
    return items.find(({ weight }) => {
      left -= weight;
      return left < 0;
    });
  }
}
