// What each cassette should be, for the catalog's tests, which run without git and so without loose files to compare
// with. The model knows nothing of archives, stamps or git, and shares no code with src/.
//
// A write gives one cassette a content (`null` removes it), and remembers the writes that its author had. A history
// is a set of writes, held as the bits of a BigInt. Every way of joining two lines of work is their union.

type Content = string | null;

interface Write {
  bit: bigint;
  content: Content;
  saw: bigint;
}

export function includes(history: bigint, part: bigint): boolean {
  return (history & part) === part;
}

export class Model {
  readonly #writes = new Map<string, Write[]>();
  #next = 1n;

  /** A new member for a history. By itself it stands for a commit's change to the code. */
  mark(): bigint {
    this.#next <<= 1n;
    return this.#next;
  }

  /** Gives the history with this write on top. */
  write(history: bigint, name: string, content: Content): bigint {
    const bit = this.mark();
    this.#writes.set(name, [...this.writesTo(name), { bit, content, saw: history }]);
    return history | bit;
  }

  get names(): string[] {
    return [...this.#writes.keys()];
  }

  writesTo(name: string): Write[] {
    return this.#writes.get(name) ?? [];
  }

  /** The writes that no other write of this history was made on top of. */
  latest(history: bigint, name: string): Write[] {
    const writes = this.writesTo(name).filter(({ bit }) => history & bit);
    const seen = writes.reduce((all, { saw }) => all | saw, 0n);
    return writes.filter(({ bit }) => !(seen & bit));
  }

  /** What the cassette may be. More than one content means that two lines of work disagree. */
  contents(history: bigint, name: string): Content[] {
    const latest = this.latest(history, name);
    return latest.length > 0 ? [...new Set(latest.map(({ content }) => content))] : [null];
  }

  /**
   * The contents that must not go out of sight without a report. A write is excused only if a rival's author had seen
   * the very same content: the write went back to it or picked it in an overlap, or both sides made that change.
   */
  owed(history: bigint, name: string): Content[] {
    const latest = this.latest(history, name);
    const has = (seen: bigint, wanted: Content): boolean =>
      this.writesTo(name).some(({ bit, content }) => content === wanted && seen & bit);
    const isExcusedBy = (write: Write, rival: Write): boolean =>
      this.contents(write.saw & rival.saw, name).includes(write.content) ||
      has(rival.saw & ~write.saw, write.content) ||
      (has(write.saw, write.content) && has(rival.saw, write.content));
    const isExcused = (write: Write): boolean =>
      latest.some((rival) => rival.content !== write.content && isExcusedBy(write, rival));
    return latest.filter((write) => !isExcused(write)).map(({ content }) => content);
  }
}
