import { bodyText } from "../../formats/body.js";
import type { Body, Message } from "../../formats/model.js";
import { describeBytes } from "../../formats/text.js";
import { collectGarbageSooner } from "../../system/memory.js";
import type { Change } from "./model.js";

// A small file can inflate to a huge body, and the memory that a comparison takes follows the number of its values.
const MAX_CHARACTERS = 8 * 1024 * 1024;
const MAX_VALUES = 250_000;
const MAX_CHANGES = 10_000;

export const TOO_LARGE = "over 8 MiB or 250,000 values, so compared by bytes";
export const TOO_MANY = "over 10,000 changes, so the rest is compared by bytes";

/** A budget for comparing one cassette's bodies field by field. */
export class Budget {
  private characters = MAX_CHARACTERS;
  private values = MAX_VALUES;
  private changes = MAX_CHANGES;

  /** Whether the largest of these versions of a body fits. If so, it is counted. */
  admits(...versions: Pick<Body, "content">[]): boolean {
    const texts = versions.map(({ content }) => (typeof content === "string" ? content : ""));
    const characters = Math.max(...texts.map(({ length }) => length));
    if (characters > this.characters) return false;
    const values = Math.max(...texts.map(countValues));
    if (values > this.values) return false;
    if (values > MAX_VALUES / 5) collectGarbageSooner();
    this.characters -= characters;
    this.values -= values;
    return true;
  }

  /** The changes that fit the budget. A volatile one costs a tenth, since it is usually not kept. */
  limit<T extends Pick<Change, "volatile">>(changes: readonly T[]): T[] {
    return changes.filter(({ volatile }) => {
      this.changes -= volatile ? 0.1 : 1;
      return this.changes >= 0;
    });
  }
}

/** An estimate of the number of values in JSON, fields in a form, or lines in other text. */
function countValues(text: string): number {
  const starts = /^\s*[[{]/.test(text) ? /[,[{]/g : /[,[{&\n]/g;
  let values = 0;
  while (values <= MAX_VALUES && starts.test(text)) values++;
  return values;
}

/** What a body says, or its checksum if it is too large to take apart. */
export function readableBody(message: Message): string {
  return new Budget().admits(message.body) ? bodyText(message) : describeBytes(Buffer.from(message.body.content));
}
