import { Inflater } from "../formats/compression.js";
import { detectSecrets } from "./detect.js";
import { detectDeep, digitsOf, encodedRuns, encodingOf, SHORT_RUN, searchable } from "./encoded.js";
import { detectHeadersInText } from "./headers.js";
import { allMatches, apartFrom, type Detector, prefer, type Span, UNSCANNED, withSeverity } from "./secret.js";

/** Every secret that can be seen without a parser. `cut` is for text from the middle of a file. */
export function detectInText(text: string, detect: Detector = detectSecrets, cut = false): Span[] {
  const found = detectDeep(text, { detect, inflater: new Inflater(), cut });
  return withCredentials(found, detectHeadersInText(text));
}

/** A token in a credential header is one finding, with one fingerprint to allow. */
export function withCredentials(found: readonly Span[], credentials: readonly Span[]): Span[] {
  if (credentials.length === 0) return [...found];
  return prefer(withSeverity("block", found), credentials).concat(apartFrom(credentials, withSeverity("warn", found)));
}

// A Content-Encoding other than gzip. Brotli and raw deflate have no magic bytes, so only this header reveals them.
const OPAQUE_ENCODING =
  /content-encoding["']?[:,]?[\s"'[|>-]{0,200}(?:value["']?:[\s"'|>-]{0,80})?(?!gzip["'\s]|identity|value)([a-z]+)/gi;
// A recorder may store the header of gzip as a chunk of its own, too short to be taken for base64.
const SHORT_GZIP = /"(?:H4sI|1f8b08)[\w+/=]{0,28}\\{0,3}",/;
const ENCODED_BODY =
  /base64|!binary|\[\s{0,80}\\?"[0-9a-f]{8}|(?:body|data|text|content|response)["']?:[\s[|>-]{0,80}["']?[A-Za-z0-9+/]{32}/;
// Each failed try holds zlib's memory until the event loop turns, so their number is limited.
const MAX_TRIES = 2000;

function opaqueHeaders(text: string): RegExpExecArray[] {
  const headers = allMatches(text, OPAQUE_ENCODING);
  return headers.length > 0 && ENCODED_BODY.test(text) ? headers : [];
}

/** The encodings that the text names and that no magic bytes tell, such as `br`. */
export function opaqueEncodings(text: string): string[] {
  return [...new Set(allMatches(text, OPAQUE_ENCODING).map(([, name = ""]) => name.toLowerCase()))];
}

/**
 * For text that is no known cassette: tries the encodings that its headers name on each run of base64 or hex. If fewer
 * runs decompress than there are such headers, it reports unscanned data.
 */
export function detectOpaque(text: string, detect: Detector): Span[] {
  const headers = opaqueHeaders(text);
  const encodings = opaqueEncodings(headers.length > 0 ? text : "");
  const search = { detect, inflater: new Inflater() };
  const spans: Span[] = [];
  let opened = 0;
  for (const [start, end] of headers.length > 0 ? encodedRuns(text, SHORT_RUN).slice(0, MAX_TRIES) : []) {
    const digits = digitsOf(text.slice(start, end));
    const stored = Buffer.from(digits, encodingOf(digits));
    for (const encoding of encodings) {
      const { bytes, incomplete } = search.inflater.inflate(stored, encoding);
      if (bytes === stored || incomplete) continue;
      for (const inner of detectDeep(searchable(bytes), search, 1)) spans.push({ ...inner, start, end });
      opened++;
      break;
    }
  }
  const sign = opened < headers.length ? headers[0] : SHORT_GZIP.exec(text);
  if (sign)
    spans.push({ rule: UNSCANNED, value: "compressed bodies", start: sign.index, end: sign.index + sign[0].length });
  return spans;
}

// What only a parser reads rightly: an alias, a tag or an explicit key at a credential, and HAR's list of cookies.
const NEEDS_PARSER =
  /(?:cookie|authorization|key|token|secret)(?::\s{1,80}(?:- )?[*&!]|\r?\n {0,80}: |s"?:\s{0,80}(?:\[\s{0,80}\{|- \w+:))/i;

// YAML can fold a line inside base64 too.
const FOLDED_WORD = /\\\r?\n(?<=[\w+/=]{7}\\\r?\n) *[\w+/\\][^ ]/;

/** Whether parsing a file could show a secret. Most hold none, and are then never parsed. */
export function needsParser(text: string): boolean {
  return NEEDS_PARSER.test(text) || FOLDED_WORD.test(text) || SHORT_GZIP.test(text) || opaqueHeaders(text).length > 0;
}
