import { detectSecrets } from "./detect.js";
import { looksRandom } from "./placeholder.js";
import type { Secret, Span } from "./secret.js";

export interface PlacedSecret extends Secret {
  place: string;
}

export function placeByLine(text: string, spans: readonly Span[], firstLine: number): PlacedSecret[] {
  let line = firstLine;
  let lineEnd = text.indexOf("\n");
  return spans
    .toSorted((left, right) => left.start - right.start)
    .map((span) => {
      for (; lineEnd !== -1 && lineEnd < span.start; line++) lineEnd = text.indexOf("\n", lineEnd + 1);
      return { rule: span.rule, value: span.value, aliases: span.aliases, place: `line ${line}${fieldOf(text, span)}` };
    });
}

/** Such as ", field token", or nothing if the secret stands in no field. */
export function fieldOf(text: string, { start, field }: Span): string {
  const before = /"([\w-]+)":\s*"$|(?:^|[?&])([\w-]+)=$/.exec(text.slice(Math.max(0, start - 64), start));
  const name = label(field ?? before?.[1] ?? before?.[2] ?? "");
  return name && `, field${name}`;
}

// A name for a finding's place, with a space in front. It is empty if the name could itself be a secret, since names
// come from the cassette and a finding must never repeat one.
export function label(name: string): string {
  const isPlain = /^[\w.[\]-]{1,39}$/.test(name) && !name.split(/[.[\]_-]/).some(looksRandom);
  return isPlain && detectSecrets(name).length === 0 ? ` ${name}` : "";
}
