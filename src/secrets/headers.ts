import { strongest } from "./detect.js";
import { detectInField, isNextName } from "./fields.js";
import { isBasicPlaceholder, isPlaceholder } from "./placeholder.js";
import { COOKIE, CREDENTIAL_FIELD, CREDENTIAL_HEADER, type Span, shift } from "./secret.js";

const NAMES =
  "authorization|cookie|api-?key|(?:auth|access|private|security|session|vault|refresh)-token|(?:client|api)-secret|(?:subscription|auth|access|secret)-key";
const HEADER_NAME = new RegExp(`(?:^|-)(?:${NAMES})$`);
// Shorter cookies are settings such as "true" and "en-US".
const MIN_COOKIE = 8;

/** The parts of a header's value that are credentials and no placeholders. */
export function detectInHeader(name: string, value: string): Span[] {
  if (/(?:^|-)cookie$/.test(name)) return detectCookies(value, name === "set-cookie");
  const named = detectInField(name, value).map((span) =>
    span.rule === CREDENTIAL_FIELD ? { ...span, rule: CREDENTIAL_HEADER } : span,
  );
  return HEADER_NAME.test(name) ? strongest(detectCredential(value), named) : named;
}

// In a header such as Authorization, a value counts even if it does not look random.
function detectCredential(value: string): Span[] {
  const [prefix = "", scheme = ""] = /^\s*([A-Za-z][\w-]{0,23})\s+/.exec(value) ?? [];
  const credential = value.slice(prefix.length).trimEnd();
  if (isPlaceholder(credential) || /^(?:bearer|basic|token)$/i.test(credential)) return [];
  if (scheme.toLowerCase() === "basic" && isBasicPlaceholder(credential)) return [];
  return [{ rule: CREDENTIAL_HEADER, value: credential, start: prefix.length, end: prefix.length + credential.length }];
}

// Bot checks, load balancers and analytics. They tell one visitor from another, and log nobody in.
const HARMLESS_COOKIE =
  /^(?:_{1,2}cf|cf_|_abck$|ak_bmsc$|bm_[a-z]{1,2}$|datadome$|_px|incap_ses_|visid_incap_|nlbi_|aws-waf-token$|HWWAF|AWS[AE]LB|ARRAffinity|ApplicationGatewayAffinity|GCL?B$|GCILB$|BIGipServer|TS01|NSC_|_ga(?:$|_)|_gid$|_gcl_|_fbp$|__utm|_hj|ajs_|_octo$|guest_id|personalization_id$|b(?:s)?cookie$|lidc$|loid)|csrf|xsrf|track|bucket|consent|locale|timezone/i;

export function detectCookie(name: string, value: string): Span[] {
  return value.length < MIN_COOKIE || HARMLESS_COOKIE.test(name.trim()) || isPlaceholder(value)
    ? []
    : [{ rule: COOKIE, value, start: 0, end: value.length }];
}

function detectCookies(header: string, hasAttributes: boolean): Span[] {
  // Some clients join several Set-Cookie headers with commas.
  const pairs = hasAttributes
    ? /(?:^|,)\s{0,80}([^=;,\s]{1,256})="?([^;,"\s]*)/g
    : /(?:^|;)([^=;]{1,256})="?([^;"\s]*)/g;
  const spans: Span[] = [];
  for (const pair of header.matchAll(pairs)) {
    const [, name = "", value = ""] = pair;
    for (const span of detectCookie(name, value)) spans.push(shift(span, pair.index + pair[0].length - value.length));
  }
  return spans;
}

// The pattern looks for the few endings that the names have, then looks back for the whole name. That is three times
// quicker than trying each name. After it comes `:` in a map, `,` in Node's flat list, or the `value` of a HAR record.
const HEADER_IN_TEXT = new RegExp(
  String.raw`(?:authorization|cookie|apikey|-token|-secret|-key)(?<=(?<!\w)((?:set-)?(?:${NAMES})))(?:["']?\s{1,80}value:|["']?:|",(?:\s{0,80}"value":|(?=\s{0,80}")))(?:\s{0,80}(\[|(?=- )))?`,
  "gi",
);
// YAML goes on with a long value in the next line, which is then neither an item nor a key.
const NEXT_LINE = String.raw`\r?\n {1,80}(?![ "-]|[\w-]{1,80}:\s)`;
const MORE_LINES = String.raw`(?:${NEXT_LINE}[^\r\n]{1,8192}){0,50}`;
const VALUE = String.raw`(?:"((?:[^"\\]|\\[^]){0,8192})"|'([^']{0,8192})'|(?:[>|]-?\s{1,80})?([^\s"'[\]{][^\r\n"\\]{0,8192}${MORE_LINES}))`;
const FIRST_VALUE = new RegExp(String.raw`(?:\s{0,80}- |\s{0,80}(?=["'])|${NEXT_LINE}|[ \t]{0,80})${VALUE}`, "dy");
const NEXT_VALUE = new RegExp(String.raw`(?:,\s{0,80}(?=["'])|\r?\n {0,80}- )${VALUE}`, "dy");

/** As `detectInHeader`, for text that was not parsed. Headers are found by how JSON and YAML lay them out. */
export function detectHeadersInText(text: string): Span[] {
  const spans: Span[] = [];
  for (let header = HEADER_IN_TEXT.exec(text); header; header = HEADER_IN_TEXT.exec(text)) {
    const name = (header[1] ?? "").toLowerCase();
    FIRST_VALUE.lastIndex = header.index + header[0].length;
    for (let item = FIRST_VALUE.exec(text); item; item = NEXT_VALUE.exec(text)) {
      const [start, end] = item.indices?.[1] ?? item.indices?.[2] ?? item.indices?.[3] ?? [0, 0];
      if (isNextName(text, end)) break;
      for (const span of detectInHeader(name, text.slice(start, end))) spans.push(shift(span, start));
      // No value is read twice, so that time stays linear.
      HEADER_IN_TEXT.lastIndex = item.index + item[0].length;
      if (header[2] === undefined) break;
      NEXT_VALUE.lastIndex = item.index + item[0].length;
    }
  }
  return spans;
}
