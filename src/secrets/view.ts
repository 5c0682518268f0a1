import type { Span } from "./secret.js";

/** A stretch of the source, and how many characters of the view it spells. */
interface Stretch {
  start: number;
  end: number;
  length: number;
}

/** Text that is put together from stretches of a source, and knows where each of its characters came from. */
export class View {
  text = "";
  private readonly offsets: number[] = [];
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];

  /** `text` is either the source from `start` to `end` as it stands, or one character that the stretch spells. */
  add(text: string, start: number, end: number = start + text.length): void {
    if (text === "") return;
    this.offsets.push(this.text.length);
    this.starts.push(start);
    this.ends.push(end);
    this.text += text;
  }

  /** The stretches of the source that a range of the view is made of. Those that touch are given as one. */
  sources(from: number, to: number): Stretch[] {
    const stretches: Stretch[] = [];
    for (let part = this.partAt(from), at = from; at < to && part < this.offsets.length; part++) {
      const [offset = 0, next = this.text.length] = [this.offsets[part], this.offsets[part + 1]];
      const length = Math.min(to, next) - at;
      const start = (this.starts[part] ?? 0) + at - offset;
      const end = to < next ? start + length : (this.ends[part] ?? 0);
      const last = stretches.at(-1);
      if (last?.end === start) Object.assign(last, { end, length: last.length + length });
      else stretches.push({ start, end, length });
      at += length;
    }
    return stretches;
  }

  /** A span of the view as a span of the source. */
  inSource(span: Span): Span {
    const stretches = this.sources(span.start, span.end);
    return { ...span, start: stretches[0]?.start ?? 0, end: stretches.at(-1)?.end ?? 0 };
  }

  private partAt(position: number): number {
    let low = 0;
    for (let high = this.offsets.length - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1;
      if ((this.offsets[middle] ?? 0) <= position) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
