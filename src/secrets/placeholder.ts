const TEMPLATE =
  /<[\w :.-]+>|%3C[\w-]+%3E|\{[\w .-]+\}|\[[a-z _-]+\]|^\$(?:[A-Z_]+|\(.*\))$|^%[A-Z_]+%$|^__\w+__$|\*\*\*|\.\.\./i;
const FILTERED =
  /redacted|filtered|placeholder|scrubbed|sanitized|censored|masked|hidden|removed|deleted|dummy|example/i;
const CONSTANT = /^[A-Z]+\d?(?:_[A-Z]+\d?)+$/;
const FILLER = /^[x*0._ <>'-]*$|^(.)\1*$/i;
const TEST_WORD =
  /fake|test|mock|stub|sample|demo|your|some|invalid|wrong|bad|expired|unused|needed|change|api|access|auth|token|key|secret|pass|pwd|admin|root|user|none|null|undefined|foo|bar|baz|hunter/i;

/** Whether a value is what a recorder's filter leaves behind, or what a person makes up for a test or a manual. */
export function isPlaceholder(value: string): boolean {
  // The only placeholder this long is a stand-in from `redact`, and some of the patterns would be slow on it.
  if (value.length > 1024) return value.includes("REDACTED_");
  if (FILLER.test(value) || TEMPLATE.test(value) || CONSTANT.test(value) || isBlanked(value)) return true;
  return isCounting(value) || hasMadeUpSignature(value) || (TEST_WORD.test(value) && isWords(value));
}

const SIGNATURE = /(?:^|\.|[?&]sig(?:nature)?=)([\w+/-]{4,200})=*(?=&|$)/gi;
const MADE_UP = /^fake|[ _-]fake(?:$|[ _-])|^(?:(?:invalid|mock|dummy|test)[ _-]?)?sig(?:nature)?$/i;

/** Whether a token, or the signature in it, says "fake" or the like, plainly or in base64. Such a token is useless. */
export function hasMadeUpSignature(value: string): boolean {
  return Array.from(value.matchAll(SIGNATURE)).some(([, signature = ""]) => {
    const decoded = Buffer.from(signature, "base64").toString("latin1");
    return (
      MADE_UP.test(signature) || (/^[ -~]{8,}$/.test(decoded) && (MADE_UP.test(decoded) || isMadeUpWords(decoded)))
    );
  });
}

function isMadeUpWords(value: string): boolean {
  return /^[\w -]+$/.test(value) && TEST_WORD.test(value) && isWords(value);
}

/** Whether a value is plainly blanked out. Unlike `isPlaceholder`, this is strict enough for a provider's token. */
export function isBlanked(value: string): boolean {
  return /([xX0*])\1{15}/.test(value) || FILTERED.test(value.slice(0, 1024));
}

/** As `isPlaceholder`, for the base64 `user:password` of Basic authentication. */
export function isBasicPlaceholder(credential: string): boolean {
  const [, user, password] = /^([ -9;-~]*):([ -~]*)$/.exec(Buffer.from(credential, "base64").toString("latin1")) ?? [];
  if (user === undefined || password === undefined) return false;
  // Many APIs take the key as the user name, with a dummy password.
  return isPlaceholder(/^(?:x|x-oauth-basic)?$/i.test(password) ? user : password);
}

const MIN_RANDOM = 12;

/** Whether a machine made this value up, and not a person or a filter. */
export function looksRandom(value: string): boolean {
  if (
    value.length < MIN_RANDOM ||
    !/[A-Za-z]/.test(value) ||
    /^\w+:\/\/|^\d{4}-\d\d-\d\d|^[\w.+-]+@[\w-]+\.\w|^(?:[a-z]{2,12}\.){2}[A-Za-z]{1,12}(?:[.-][A-Za-z]{1,12})*$/.test(
      value,
    )
  )
    return false;
  const sample = value.slice(0, 256);
  return new Set(sample).size > 5 && !isPlaceholder(value) && !isBasicPlaceholder(sample) && !isWords(sample);
}

/** Such as "12345678" and "abcdef123456". */
function isCounting(value: string): boolean {
  let steps = 0;
  for (let at = 1; at < value.length; at++) if (value.charCodeAt(at) === value.charCodeAt(at - 1) + 1) steps++;
  return value.length >= 4 && steps >= 0.65 * value.length;
}

// Words of one or two letters between separators are ignored, since they are too short to judge.
const TINY_WORD = /(?<![^_ .-])[A-Za-z]{1,2}(?![^_ .-])/g;
const PIECE = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g;
const SHORT_WORD = /^(?:my|is|a|of|to|no|id|jwt|pwd|tls|ssl|http)$/i;

/** Such as "myVerySecretKey" and "test-key-2". Random letters seldom fall into long pieces that can be spoken. */
function isWords(value: string): boolean {
  let [spoken, letters, numbers] = [0, 0, 0];
  for (const piece of value.replace(TINY_WORD, "").match(PIECE) ?? []) {
    if (/\d/.test(piece)) {
      // A short number or a count is typed as easily as a word.
      numbers += piece.length <= 4 || isCounting(piece) ? 1 : 3;
      continue;
    }
    letters += piece.length;
    if (SHORT_WORD.test(piece) || canBeSpoken(piece) || isCounting(piece) || /^x+$/i.test(piece))
      spoken += piece.length;
  }
  return letters > 0 && numbers <= 2 && spoken >= 0.9 * letters;
}

function canBeSpoken(piece: string): boolean {
  const vowels = piece.match(/[aeiouy]/gi)?.length ?? 0;
  const rare = piece.match(/[jqxz]/gi)?.length ?? 0;
  return (
    piece.length >= 3 &&
    vowels >= piece.length / 6 &&
    rare <= (piece.length < 5 ? 0 : 1) &&
    !/[^aeiouy]{5}/i.test(piece)
  );
}
