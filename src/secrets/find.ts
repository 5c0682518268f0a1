import { Inflater } from "../formats/compression.js";
import { countLines } from "../formats/index.js";
import { type Body, type Cassette, type Metadata, SIDES } from "../formats/model.js";
import { detectCookieValue, detectHeadersInText, detectInHeader } from "./credentials.js";
import { detectDeep, type Search } from "./encoded.js";
import { detectProviders } from "./providers.js";
import { type Secret, type Span, severityOf, UNSCANNED } from "./secret.js";

export interface PlacedSecret extends Secret {
  place: string;
}

/** Every secret in one cassette. The scan and the masks both start here, so they cannot disagree. */
export function findSecrets(text: string, cassette: Cassette | undefined): PlacedSecret[] {
  if (!cassette) return placeByLine(text, detectInText(text, false), 1);
  // Parsing drops comments and repeated keys, so the text itself is searched too.
  return findInCassette(cassette).concat(placeByLine(text, detectProviders(text), 1));
}

export function detectInText(text: string, cut: boolean): Span[] {
  return withCredentials(
    detectDeep(text, { detect: detectProviders, inflater: new Inflater(), cut }),
    detectHeadersInText(text),
  );
}

export function placeByLine(text: string, spans: Span[], firstLine: number): PlacedSecret[] {
  let line = firstLine;
  let at = 0;
  return spans
    .sort((left, right) => left.start - right.start)
    .map(({ rule, value, start }) => {
      line += countLines(text.slice(at, start));
      at = start;
      return { rule, value, place: `line ${line}` };
    });
}

export function searchableText(body: Body): string {
  return typeof body.content === "string" ? body.content : body.content.toString("latin1");
}

/** A provider token in a credential header is one finding, with one fingerprint to allow. */
export function withCredentials(found: Span[], credentials: Span[]): Span[] {
  const tokens = found.filter((span) => severityOf(span.rule) === "block");
  return found.concat(
    credentials.filter(({ start, end }) => !tokens.some((token) => token.start < end && start < token.end)),
  );
}

function findInCassette(cassette: Cassette): PlacedSecret[] {
  const search: Search = { detect: detectProviders, inflater: new Inflater() };
  const secrets: PlacedSecret[] = [];
  const inspect = (text: string, credentials: Span[], place: string, name?: string): void => {
    const found = detectDeep(text, search);
    if (found.length + credentials.length === 0) return;
    for (const { rule, value, start } of withCredentials(found, credentials)) {
      secrets.push({ rule, value, place: place + (name === undefined ? fieldBefore(text, start) : label(name)) });
    }
  };
  const inspectMetadata = (metadata: Metadata, place: string): void => {
    for (const [path, value] of metadata) {
      inspect(value, /\.cookies\[\d+\]\.value$/.test(path) ? detectCookieValue(value) : [], place, path);
    }
  };

  for (const [index, interaction] of cassette.interactions.entries()) {
    const place = `interaction ${index + 1},`;
    inspect(interaction.url, [], `${place} URL`);
    for (const side of SIDES) {
      const { headers, body } = interaction[side];
      for (const { name, value } of headers)
        inspect(value, detectInHeader(name, value), `${place} ${side} header`, name);
      const text = searchableText(body);
      inspect(text, [], `${place} ${side} body`);
      if (body.incomplete) secrets.push({ rule: UNSCANNED, value: text.slice(0, 256), place: `${place} ${side} body` });
    }
    inspectMetadata(interaction.metadata, `${place} field`);
  }
  inspectMetadata(cassette.metadata, "field");
  return secrets;
}

function fieldBefore(text: string, at: number): string {
  const [, key, parameter] = /"([\w-]+)":\s*"$|(?:^|[?&])([\w-]+)=$/.exec(text.slice(Math.max(0, at - 64), at)) ?? [];
  const name = label(key ?? parameter ?? "");
  return name && `, field${name}`;
}

// Names come from the cassette as well, and a finding must never repeat a secret.
function label(name: string): string {
  return /^[\w.[\]-]{1,39}$/.test(name) && detectProviders(name).length === 0 ? ` ${name}` : "";
}
