import { isPlaceholder } from "./placeholder.js";
import { COOKIE, CREDENTIAL_HEADER, type Span, shift } from "./secret.js";

const NAMES =
  "authorization|cookie|api-?key|(?:auth|access|private|security|session|vault|refresh)-token|(?:client|api)-secret|(?:subscription|auth|access|secret)-key";
const HEADER_NAME = new RegExp(`(?:^|-)(?:${NAMES})$`);
// Shorter cookies are settings such as "true" and "en-US".
const MIN_COOKIE = 8;

/** The parts of a header's value that are credentials and no placeholders. */
export function detectInHeader(name: string, value: string): Span[] {
  if (!HEADER_NAME.test(name)) return [];
  if (name.endsWith("cookie")) return detectCookies(value, name === "set-cookie");
  const [prefix = "", scheme = ""] = /^\s*([A-Za-z][\w-]{0,23})\s+/.exec(value) ?? [];
  const credential = value.slice(prefix.length).trimEnd();
  if (isPlaceholder(credential) || /^(?:bearer|basic|token)$/i.test(credential)) return [];
  if (scheme.toLowerCase() === "basic" && isBasicPlaceholder(credential)) return [];
  return [{ rule: CREDENTIAL_HEADER, value: credential, start: prefix.length, end: prefix.length + credential.length }];
}

function isBasicPlaceholder(credential: string): boolean {
  const [, user, password] = /^([ -9;-~]*):([ -~]*)$/.exec(Buffer.from(credential, "base64").toString("latin1")) ?? [];
  if (user === undefined || password === undefined) return false;
  // Many APIs take the key as the user name, with a dummy password.
  return isPlaceholder(/^(?:x|x-oauth-basic)?$/i.test(password) ? user : password);
}

export function detectCookieValue(value: string): Span[] {
  return value.length < MIN_COOKIE || isPlaceholder(value)
    ? []
    : [{ rule: COOKIE, value, start: 0, end: value.length }];
}

function detectCookies(header: string, hasAttributes: boolean): Span[] {
  // Some clients join several Set-Cookie headers with commas.
  const pairs = hasAttributes ? /(?:^|,)\s?[^=;,\s]{1,256}="?([^;,"\s]*)/g : /(?:^|;)[^=;]{1,256}="?([^;"\s]*)/g;
  const spans: Span[] = [];
  for (const pair of header.matchAll(pairs)) {
    const value = pair[1] ?? "";
    for (const span of detectCookieValue(value)) spans.push(shift(span, pair.index + pair[0].length - value.length));
  }
  return spans;
}

// After the name comes `:` in a map, `,` in Node's flat list, or the `value` field of a HAR record.
const HEADER_IN_TEXT = new RegExp(
  `(?<![\\w])((?:set-)?(?:${NAMES}))(?:["']?:|",(?:\\s{0,80}"value":|(?=\\s{0,80}")))(?:\\s{0,80}(\\[|(?=- )))?`,
  "gi",
);
const VALUE = String.raw`(?:"((?:[^"\\\n]|\\.){0,8192})"|'([^'\n]{0,8192})'|([^\s"'[\]{][^\r\n"\\]{0,8192}))`;
const FIRST_VALUE = new RegExp(String.raw`(?:\s{0,80}- |\s{0,80}(?=["'])|[ \t]{0,80})${VALUE}`, "dy");
const NEXT_VALUE = new RegExp(String.raw`(?:,\s{0,80}(?=["'])|\r?\n {1,80}- )${VALUE}`, "dy");

/** The same for text that was not parsed, in which a header is told by its looks. */
export function detectHeadersInText(text: string): Span[] {
  const spans: Span[] = [];
  for (const header of text.matchAll(HEADER_IN_TEXT)) {
    const name = (header[1] ?? "").toLowerCase();
    FIRST_VALUE.lastIndex = header.index + header[0].length;
    for (let item = FIRST_VALUE.exec(text); item; item = NEXT_VALUE.exec(text)) {
      const [start, end] = item.indices?.[1] ?? item.indices?.[2] ?? item.indices?.[3] ?? [0, 0];
      for (const span of detectInHeader(name, text.slice(start, end))) spans.push(shift(span, start));
      if (header[2] === undefined) break;
      NEXT_VALUE.lastIndex = item.index + item[0].length;
    }
  }
  return spans;
}
