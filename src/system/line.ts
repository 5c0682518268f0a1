// Control characters, line separators, the marks that reorder text, and lone surrogates. A tab is harmless.
const UNSAFE = /[^\t -~\u00a0-\u061b\u061d-\u200d\u2010-\u2027\u202f-\u2065\u206a-\ud7ff\ue000-\u{10ffff}]/gu;

/** One line that a terminal shows as it is written. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    if (character === "\n") return "\\n";
    if (character === "\r") return "\\r";
    // Such a surrogate stands for a byte that was not UTF-8.
    if (character >= "\udc80" && character <= "\udcff") return `\\x${(character.charCodeAt(0) & 0xff).toString(16)}`;
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** One line, or several. A line break inside a line comes from a name or other outside text, and is shown escaped. */
export type Lines = string | readonly string[];

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}
