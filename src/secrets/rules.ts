import { rules } from "@secretlint/secretlint-rule-preset-recommend";
import type { SecretLintRuleContext, SecretLintSourceCode } from "@secretlint/types";
import { isPlaceholder } from "./placeholder.js";
import type { Span } from "./secret.js";

/**
 * For each rule of the preset, something that all its matches contain. Most text holds none of them, and then no
 * rule runs. They avoid punctuation that gets escaped, so that they can be sought before any text is decoded.
 */
export const HINTS: Readonly<Record<string, RegExp>> = {
  aws: /secret_?access_?key/i,
  privatekey: /PRIVATE(?: |\+|%20)KEY/,
  npm: /npm_|x-oauth-basic/,
  basicauth: /:[\w-]{4,256}@/,
  slack: /xox[abopr]-|xapp-|hooks\.slack\.com/i,
  sendgrid: /SG\./,
  shopify: /shp(?:pa|ca|at|ss)_/,
  github: /gh[pousr]_|github_pat_/,
  openai: /T3BlbkFJ/,
  anthropic: /sk-ant-api/,
  linear: /lin_api_/,
  "1password": /ops_ey/,
  "database-connection-string": /mongodb|mysql|postgres/i,
};

export const SKIPPED_RULES: Readonly<Record<string, string>> = {
  "filter-comments": "A recorded server must not be able to switch the scan off",
  gcp: "It judges whole files by their extension and reads the disk; privatekey finds the key in its JSON",
};

export function ruleName(id: string): string {
  return id.replace("@secretlint/secretlint-rule-", "");
}

const ACTIVE = rules
  .map((rule) => ({ rule, name: ruleName(rule.meta.id) }))
  .filter(({ name }) => !(name in SKIPPED_RULES));

/**
 * Calls the rules directly. secretlint's core would index the lines of every text, and its profiler keeps
 * performance marks for every call until the process ends.
 */
export function runRules(text: string): Span[] {
  const spans: Span[] = [];
  for (const { rule, name } of ACTIVE) {
    if (HINTS[name]?.test(text) === false) continue;
    const context = {
      sharedOptions: {},
      createTranslator: () => (messageId: string, data: unknown) => ({ message: messageId, messageId, data }),
      ignore: () => {},
      report: ({ message, range }) => {
        // The range of some rules starts at the label before the value, so the value is sought from there.
        const match = String(Object.values(message.data ?? {})[0] ?? text.slice(range[0], range[1]));
        const span = refine(name, match, Math.max(range[0], text.indexOf(match, range[0])));
        if (span) spans.push(span);
      },
    } as SecretLintRuleContext;
    rule.create(context, {}).file?.({ content: text } as SecretLintSourceCode);
  }
  return spans;
}

/** Drops matches that a filter or a manual wrote, and trims the rest to what is secret. */
function refine(rule: string, match: string, start: number): Span | undefined {
  const span = { rule, value: match, start, end: start + match.length };
  if (rule === "privatekey") return { ...span, value: match.replace(/-----[A-Z ]+-----|\\+[nr]/g, "\n").trim() };
  const login = /^[\w:+]+:\/\/[^:]+:([^@]+)(?=@)/.exec(match);
  if (login)
    return isPlaceholder(login[1] ?? "") ? undefined : { ...span, value: login[0], end: start + login[0].length };
  if (/([xX0*])\1{15}/.test(match) || /^<[^<>]+>$/.test(match)) return undefined;
  // The rule takes any slug that starts with "xoxo-" for a token. Real ones hold a long numeric id.
  if (rule === "slack" && match.startsWith("x") && !/\d{6}/.test(match)) return undefined;
  return span;
}
