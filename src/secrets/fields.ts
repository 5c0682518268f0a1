import { unescapeText } from "./escapes.js";
import { looksRandom } from "./placeholder.js";
import { CREDENTIAL_FIELD, type Span, shift } from "./secret.js";

/** How the name of a credential ends, as the source of a pattern that ignores case. */
const NAME_ENDING =
  "(?:secret|token|key|pass(?:word|wd|phrase)?|pwd|credentials?|auth(?:orization)?|jwt|bearer)(?:[_-]?(?:value|string))?";

const ENDING = new RegExp(`${NAME_ENDING}$`);
// Tokens and keys for paging, ordering, caching and the like, which grant no access.
const HARMLESS =
  /(?:page|paging|pagination|next|prev|previous|continuation|continue|cursor|sync|delta|resume|marker|idempotency|csrf|xsrf|csrfmiddleware|authenticity|verification|lock|change|tracking|hashed|publickey)token$|(?:public|publishable|pub|authorized|ssh|host|idempotency|surrogate|cache|websocket|partition|sort|row|range|hash|primary|foreign|routing|object|item|s3|file|blob|media|image|project|issue|dedupe?|lookup|index|unique|group|parent|start|next|last|evaluated|site|hot)key$|amzcredential$|bypass$|compass$/;

/** The rule for a random value under this name, if the name says that it is a credential. */
function ruleForName(name: string): string | undefined {
  const letters = name.toLowerCase().replace(/[^a-z0-9]/g, "");
  if (!ENDING.test(letters) || HARMLESS.test(letters) || letters === "key") return undefined;
  if (letters.endsWith("secretaccesskey")) return "aws";
  if (/clientsecret(?:value)?$/.test(letters)) return "client-secret";
  return /refreshtoken(?:value)?$/.test(letters) ? "refresh-token" : CREDENTIAL_FIELD;
}

// A key with one of these words in its name grants access. The last few are services whose keys are UUIDs.
const CREDENTIAL_WORD =
  /api|app|secret|access|auth|private|licen[cs]e|subscription|client|consumer|sign|crypt|session|master|admin|shared|token|pass|account|user|developer|service|server|integration|ingest|write|sdk|security|activation|hook|heroku|hubspot|postmark|snyk|opsgenie|scaleway|pinecone|azure/i;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/**
 * Whether a value is only the id of a record, as a UUID under `datasetKey` is. A name with a dash does not qualify,
 * since it is likely a header's.
 */
function isRecordId(name: string, value: string): boolean {
  return /^\w+key$/i.test(name) && UUID.test(value) && !CREDENTIAL_WORD.test(name);
}

const SECRET_WORD =
  /(?:KEY|TOKEN|SECRET|PASS(?:WORD|WD|PHRASE)?|PWD|CREDENTIALS?|_PAT)(?:_|\d*$)|(?:AUTH(?:ORIZATION)?|JWT|BEARER)$/i;
// Variables that locate or identify a secret and hold none. Python's Docker images have the fingerprint of a public key
// in GPG_KEY.
const ABOUT_SECRET = /PUBLI|_(?:ID|FILE|PATH|DIR|UR[LI]|NAME|ARN|SOCK|HOST|ENDPOINT)$|^(?:OLD)?PWD$|^GPG_KEYS?$/i;

/** Whether an environment variable has the name of a secret. */
export function isSecretVariable(name: string): boolean {
  return SECRET_WORD.test(name) && !ABOUT_SECRET.test(name) && !HARMLESS.test(name.toLowerCase().replaceAll("_", ""));
}

// A filter's placeholder, such as <TOKEN>. Most credential fields hold one, so the hint skips them to save time.
const FILTERED = String.raw`[\\"':[\s]{0,60}(?:(?:bearer|basic|token) )?(?:<{1,2}|%3C)[A-Z_]{3,40}(?:>|%3E)`;

/** Finds the end of every name that `detectFields` would take, also in escaped text. */
export const FIELD_HINT: RegExp = new RegExp(
  String.raw`${NAME_ENDING}(?:["'\\\]=:%\r\n]|>[\w\s+/]| +[=:]|, *value:)(?!${FILTERED})`,
  "gi",
);

const SPACE = String.raw`\s{0,80}`;
const BETWEEN = [
  // HAR's records
  `["']?,?${SPACE}["']?value["']?:`,
  // JSON, YAML, a form, a header and a program
  String.raw`(?:\]|%5D)?["']?[ \t]{0,20}(?:=>|[:=])`,
  // HTML and XML
  '" (?:value|content)=|>',
  // A part of a multipart form
  String.raw`"\r?\n(?: {0,40}[\w-]{1,40}: [^\n]{1,200}\n){0,3} {0,40}\r?\n`,
  // Node's flat list of headers
  `",(?=${SPACE}")`,
].join("|");
const LIST = String.raw`(?:\[${SPACE}|- )?(?:[>|]-?\s{1,80})?`;
const FIELD = new RegExp(`(${NAME_ENDING})(${BETWEEN})${SPACE}${LIST}(["']?)`, "gi");
const SCHEME = /(?:(?:bearer|basic|token|bot|key|oauth|apikey)(?:\s{1,80}|%20))?/iy;
// A URL or a path is not taken as a value, so that the search goes on to the parameters inside it.
const QUOTED = /(?!\w{1,20}:\/\/|\/\w+[/?])[!#-&(-[\]-~]{12,}/y;
const BARE = /(?!\w{1,20}:\/\/|\/\w+[/?])[\w.~+/%|:!*$@^-]{11,}[\w~+/!*$@^-]={0,2}/y;
// A shorter value is a password, if anything, and is too often made up to stop a commit for.
const MIN_BLOCKING = 16;
const MAX_NAME = 64;
const MAX_URL = 400;

/** Random values under names that say they are credentials, in text whose backslash escapes are undone. */
export function detectFields(text: string): Span[] {
  const spans: Span[] = [];
  for (let match = FIELD.exec(text); match; match = FIELD.exec(text)) {
    const [whole, ending = "", between = "", quote] = match;
    const field = nameBefore(text, match.index) + ending;
    const rule = ruleAt(text, match.index + ending.length - field.length, field, between);
    const value = rule && valueAt(text, match.index + whole.length, quote ? QUOTED : BARE);
    // An element's text runs to the next tag. What follows a placeholder such as `<PASSWORD>` does not.
    if (!value || (between === ">" && !endsElement(text, value.start + value.stored.length))) continue;
    if (quote && isNextName(text, value.start + value.stored.length)) continue;
    const found = judged(rule, field, value.stored);
    // A short value may be the next name. A long one is never read twice, so that time stays linear.
    if (found.length > 0 || value.stored.length > MAX_NAME) FIELD.lastIndex = value.start + value.stored.length;
    for (const span of found) spans.push({ ...shift(span, value.start), field });
  }
  return spans;
}

/** As `detectFields`, for a name and a value that a parser has told apart. */
export function detectInField(name: string, text: string): Span[] {
  const rule = ruleForName(name);
  const value = rule && valueAt(text, 0, QUOTED);
  return value ? judged(rule, name, value.stored).map((span) => shift(span, value.start)) : [];
}

function valueAt(text: string, at: number, reader: RegExp): { start: number; stored: string } | undefined {
  SCHEME.lastIndex = at;
  SCHEME.test(text);
  reader.lastIndex = SCHEME.lastIndex;
  const match = reader.exec(text);
  return match ? { start: match.index, stored: match[0] } : undefined;
}

/** In `"kind":"api-key","region":…`, what looks like a name and its value is a value and the next name. */
export function isNextName(text: string, end: number): boolean {
  return /^" ?:/.test(text.slice(end, end + 3));
}

function endsElement(text: string, at: number): boolean {
  return text.slice(at, at + MAX_NAME).includes("<");
}

function nameBefore(text: string, at: number): string {
  let start = at;
  while (start > at - MAX_NAME && /[\w-]/.test(text[start - 1] ?? "")) start--;
  return text.slice(start, at);
}

function ruleAt(text: string, start: number, name: string, between: string): string | undefined {
  // `<secret:FINGERPRINT>` is the mask that a diff shows, and no field.
  if (text[start - 1] === "<" && between === ":") return undefined;
  return name === "key" && between === "=" && isOwnParameter(text, start) ? CREDENTIAL_FIELD : ruleForName(name);
}

/** A bare `key` is a credential in a URL or a form. In an address that a page of HTML embeds, it is public. */
function isOwnParameter(text: string, at: number): boolean {
  if (at > 0 && text[at - 1] !== "?" && text[at - 1] !== "&") return false;
  let start = at;
  while (start > 0 && !/[\s"']/.test(text[start - 1] ?? "")) if (--start < at - MAX_URL) return false;
  return text[start - 2] !== "=" && !/^(?:src|href)=/.test(text.slice(start, start + 5));
}

function judged(rule: string, name: string, stored: string): Span[] {
  const aws = rule === "aws" ? /^[A-Za-z0-9/+=]{40}(?!\w)/.exec(unescapeText(stored))?.[0] : undefined;
  const value = aws ?? unescapeText(stored);
  if (!looksRandom(value) || isRecordId(name, value)) return [];
  // Stripe makes the client secret of a payment for the customer's browser.
  const onlyWarns = rule === "aws" ? !aws : value.length < MIN_BLOCKING || /^[a-z]{2,8}_\w{10,80}_secret_/.test(value);
  return [{ rule: onlyWarns ? CREDENTIAL_FIELD : rule, value, start: 0, end: stored.length }];
}
