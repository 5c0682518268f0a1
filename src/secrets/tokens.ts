import { hasMadeUpSignature, isBlanked, isPlaceholder } from "./placeholder.js";
import { MARKED_INSIDE, PROVIDERS } from "./providers.js";
import { allMatches, JWT, prefer, type Span, withSeverity } from "./secret.js";

interface Rule {
  name: string;
  hint: string;
  source: string;
  /** Compiled at the first hint. */
  pattern?: RegExp;
}

const RULES: Rule[] = [
  ...PROVIDERS.map(([name, start, rest]) => ({ name, hint: start, source: start + rest })),
  ...MARKED_INSIDE.map(([name, hint, source]) => ({ name, hint, source })),
];

const HINTS = [...RULES.map(({ hint }) => hint), "PRIVATE", String.raw`(?::|%3[Aa]|\\u003[Aa])[^\s/@:"]{4,256}@`];
// Repeated 14 times, since the engine runs that more quickly than `{14}`.
const LONG_WORD = String.raw`[\w+/=.%\\~@-]`.repeat(14);
const endsInMark = (hint: string): boolean => /[_.~@-]$/.test(hint);

/**
 * Together they find a part of every token, login and private key, also in escaped text, and give it as their group.
 * Trying a hundred starts at every character is ten times slower than looking back from each punctuation mark, and few
 * marks are followed by a long word.
 */
export const TOKEN_HINTS: readonly RegExp[] = [
  new RegExp(`(?:[_.~-](?=${LONG_WORD})|@)(?<=(${HINTS.filter(endsInMark).join("|")}))`, "g"),
  new RegExp(`(${HINTS.filter((hint) => !endsInMark(hint)).join("|")})`, "g"),
];

const rulesByHint = new Map<string, Rule[]>();
// A hint with a wildcard can be found in any number of forms.
const MAX_REMEMBERED = 1000;

function rulesFor(found: string): Rule[] {
  const rules = rulesByHint.get(found) ?? RULES.filter(({ hint }) => found.search(hint) === 0);
  if (rulesByHint.size < MAX_REMEMBERED) rulesByHint.set(found, rules);
  return rules;
}

/** The secrets that their shape gives away, in text that is unescaped already. */
export function detectTokens(text: string): Span[] {
  const hints = TOKEN_HINTS.flatMap((pattern) => allMatches(text, pattern).map((match) => match[1] ?? ""));
  if (hints.length === 0) return [];
  const tokens: Span[] = [];
  for (const rule of new Set([...new Set(hints)].filter((hint) => !hint.endsWith("@")).flatMap(rulesFor))) {
    const { name, source } = rule;
    rule.pattern ??= new RegExp(String.raw`(?<![A-Za-z])${source}(?!\w)`, "dg");
    for (const match of allMatches(text, rule.pattern)) {
      const [start, end] = match.indices?.[1] ?? [match.index, match.index + match[0].length];
      const value = text.slice(start, end);
      if (!isBlanked(value) && !(name === JWT && hasMadeUpSignature(value)))
        tokens.push({ rule: name, value, start, end, aliases: headsOf(name, value) });
    }
  }
  // A token in a URL's password is reported both as a token and as a login, since users may have allowed either.
  return prefer(privateKeys(text).concat(withSeverity("block", tokens), logins(text)), withSeverity("warn", tokens));
}

// A fingerprint in `allowedSecrets` may come from version 0.1, which reads these tokens only up to one of their dashes.
function headsOf(rule: string, value: string): string[] {
  if (rule !== "slack" && rule !== "sendgrid") return [];
  return [...value.matchAll(/-/g)].map(({ index }) => value.slice(0, index));
}

// A form writes a space as a plus, and YAML may break the line at it.
const PRIVATE_KEY =
  /-----BEGIN[A-Z0-9\s+]{0,100}PRIVATE[\s+]{1,80}KEY(?:[\s+]{1,80}BLOCK)?-----((?:[^-]|-(?!-)){48,16000})-----END[A-Z0-9\s+]{1,200}-----/g;

function privateKeys(text: string): Span[] {
  if (!text.includes("PRIVATE")) return [];
  return allMatches(text, PRIVATE_KEY).flatMap(({ 0: whole, 1: body = "", index }) => {
    const value = body.replace(/\\+[nr]/g, "\n").trim();
    // A manual shortens its example, and a program has code between the two lines.
    const isKey = /[A-Za-z0-9+/]{48}/.test(value.replace(/\s/g, "")) && !/\.\.\.|[{<;]|([xX*])\1{15}/.test(value);
    return isKey ? [{ rule: "privatekey", value, start: index, end: index + whole.length }] : [];
  });
}

const LOGIN =
  /(?<![A-Za-z])((?:jdbc:)?(https?|ftps?|mongodb(?:\+srv)?|mysqlx?|mariadb|postgres(?:ql)?|rediss?|amqps?):\/\/([^\s/:"'<>]{0,256}):([^\s/@"]{4,256}))@([\w.-]{0,256})/gi;

function logins(text: string): Span[] {
  if (!text.includes("@")) return [];
  return allMatches(text, LOGIN).flatMap(
    ({ 1: value = "", 2: scheme = "", 3: user, 4: password = "", 5: host = "", index }) => {
      const isWeb = /^[hf]/i.test(scheme);
      if (password === user || password === "x-oauth-basic" || isPlaceholder(password)) return [];
      if (isWeb && !host.includes(".")) return [];
      return [
        { rule: isWeb ? "basicauth" : "database-connection-string", value, start: index, end: index + value.length },
      ];
    },
  );
}
