import { Inflater } from "../formats/compression.js";
import { detectHeadersInText } from "./credentials.js";
import { detectSecrets } from "./detect.js";
import { detectDeep } from "./encoded.js";
import { apartFrom, prefer, type Span, severityOf, UNSCANNED } from "./secret.js";

/** Every secret that can be seen without a parser. `cut` is for text from the middle of a file. */
export function detectInText(text: string, cut = false): Span[] {
  const found = detectDeep(text, { detect: detectSecrets, inflater: new Inflater(), cut });
  return withCredentials(found, detectHeadersInText(text));
}

/** A token in a credential header is one finding, with one fingerprint to allow. */
export function withCredentials(found: readonly Span[], credentials: readonly Span[]): Span[] {
  if (credentials.length === 0) return [...found];
  const blocking = found.filter(({ rule }) => severityOf(rule) === "block");
  const mild = found.filter(({ rule }) => severityOf(rule) === "warn");
  return prefer(blocking, credentials).concat(apartFrom(credentials, mild));
}

// These have no magic bytes, or none that can be relied on, so only the header that goes with a body tells them.
const OPAQUE_ENCODING =
  /content-encoding["']?[:,]?[\s"'[|>-]{0,200}(?:value["']?:[\s"'|>-]{0,80})?(?!gzip["'\s]|identity|value)[a-z]/i;
// A recorder may store the header of gzip as a chunk of its own, too short to be taken for base64.
const SHORT_GZIP = /"(?:H4sI|1f8b08)[\w+/=]{0,28}\\{0,3}",/;
const ENCODED_BODY = /base64|!binary|\[\s{0,80}\\?"[0-9a-f]{8}/;

/** Where the text says that it holds a body which only a parser could decompress. */
export function detectOpaque(text: string): Span[] {
  const header = OPAQUE_ENCODING.exec(text);
  const sign = header && ENCODED_BODY.test(text) ? header : SHORT_GZIP.exec(text);
  return sign
    ? [{ rule: UNSCANNED, value: "compressed bodies", start: sign.index, end: sign.index + sign[0].length }]
    : [];
}

// What only a parser reads rightly: an alias, a tag or an explicit key at a credential, and HAR's list of cookies.
const NEEDS_PARSER =
  /(?:cookie|authorization|key|token|secret)(?::\s{1,80}(?:- )?[*&!]|\r?\n {0,80}: |s"?:\s{0,80}(?:\[\s{0,80}\{|- \w+:))/i;

// YAML can fold a line inside base64 too.
const FOLDED_WORD = /\\\r?\n(?<=[\w+/=]{7}\\\r?\n) *[\w+/\\][^ ]/;

/** Whether parsing a file could show a secret. Most hold none, and are then never parsed. */
export function needsParser(text: string): boolean {
  return NEEDS_PARSER.test(text) || FOLDED_WORD.test(text) || detectOpaque(text).length > 0;
}
