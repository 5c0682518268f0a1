import { bodyText } from "../formats/body.js";
import { Inflater } from "../formats/compression.js";
import { type Body, type Cassette, type Metadata, SIDES } from "../formats/model.js";
import { detectSecrets } from "./detect.js";
import { detectDeep, otherPacker, type Search } from "./encoded.js";
import { detectInField } from "./fields.js";
import { detectCookie, detectHeadersInText, detectInHeader } from "./headers.js";
import { fieldOf, label, type PlacedSecret, placeByLine } from "./places.js";
import { COOKIE, CREDENTIAL_HEADER, type Detector, type Span, severityOf, UNSCANNED } from "./secret.js";
import { isStreamed } from "./streams.js";
import { detectInText, detectOpaque, withCredentials } from "./text.js";

/** Every secret in one cassette. The scan and the masks both start here, so they cannot disagree. */
export function findSecrets(
  text: string,
  cassette: Cassette | undefined,
  detect: Detector = detectSecrets,
): PlacedSecret[] {
  if (!cassette) return placeByLine(text, detectInText(text, detect).concat(detectOpaque(text, detect)), 1);
  // Parsing drops repeated keys and fields, so the text itself is searched too. Headers are better read from the tree.
  const inText = withCredentials(detect(text), detectHeadersInText(text)).filter(
    ({ rule }) => rule !== COOKIE && rule !== CREDENTIAL_HEADER,
  );
  return findInCassette(cassette, detect).concat(placeByLine(text, inText, 1));
}

export function searchableText(body: Body): string {
  return typeof body.content === "string" ? body.content : body.content.toString("latin1");
}

function findInCassette(cassette: Cassette, detect: Detector): PlacedSecret[] {
  const search: Search = { detect, inflater: new Inflater() };
  const secrets: PlacedSecret[] = [];
  const inspect = (text: string, credentials: Span[], place: string, name?: string): void => {
    for (const span of withCredentials(detectDeep(text, search), credentials)) {
      const { rule, value, aliases } = span;
      secrets.push({ rule, value, aliases, place: place + (name === undefined ? fieldOf(text, span) : label(name)) });
    }
  };
  const inspectMetadata = (metadata: Metadata, place: string): void => {
    for (const [path, value] of metadata) inspect(value, detectInMetadata(metadata, path, value), place, path);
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
      // The diff shows a stream put together, so the scan must read it that way too.
      for (const { rule, value, aliases } of isStreamed(text) || text.startsWith("\0")
        ? detect(bodyText(interaction[side]))
        : [])
        if (severityOf(rule) === "block") secrets.push({ rule, value, aliases, place: `${place} ${side} body` });
      if (body.incomplete || (typeof body.content !== "string" && otherPacker(body.content)))
        secrets.push({ rule: UNSCANNED, value: text.slice(0, 256), place: `${place} ${side} body` });
    }
    inspectMetadata(interaction.metadata, `${place} field`);
  }
  inspectMetadata(cassette.metadata, "field");
  return secrets;
}

// HAR keeps a name beside its value, and go-vcr a list of values under it.
function detectInMetadata(metadata: Metadata, path: string, value: string): Span[] {
  const beside = path.endsWith(".value") ? metadata.get(`${path.slice(0, -5)}name`) : undefined;
  if (/\.cookies\[\d+\]\.value$/.test(path)) return detectCookie(beside ?? "", value);
  return detectInField(beside ?? path.slice(path.lastIndexOf(".") + 1).replace(/\[\d+\]$/, ""), value);
}
