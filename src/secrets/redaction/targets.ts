import { scryptSync } from "node:crypto";
import { detectUnescaped } from "../escapes.js";
import { detectHeadersInText } from "../headers.js";
import { escapePattern, KnownSecrets } from "../known.js";
import { isPlaceholder, looksRandom } from "../placeholder.js";
import { allMatches, CREDENTIAL_HEADER, type Detector, fingerprintOf, type Secret, type Span } from "../secret.js";

/** A value that is to be replaced. */
export interface Target {
  rule: string;
  fingerprint: string;
  standIn: string;
}

/** Text to put in place of a range. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

const MIN_STAND_IN = 16;

/**
 * Depends on the value alone, so it is the same in every cassette, run and clone. It is as long as the value, which
 * keeps every length that a cassette or a body states. The hash is a slow one, since a card number can be guessed.
 */
export function standInFor(value: string): string {
  const hash = scryptSync(value.replace(/\s/g, ""), "blockbuster", 6, { N: 4096 }).readUIntBE(0, 6);
  const start = `REDACTED_${hash.toString(36).padStart(7, "0").slice(-7)}`;
  return start.padEnd(Math.max(MIN_STAND_IN, Buffer.byteLength(value)), "x");
}

/**
 * What replaces a secret. A URL's login loses only its password, and Basic credentials stay valid base64, so that a
 * test can still send them.
 */
function replacementFor({ rule, value }: Secret): { text: string; standIn: string; password?: string } {
  if (rule === "basicauth" || rule === "database-connection-string") {
    const password = value.slice(value.indexOf(":", value.indexOf("://") + 3) + 1);
    const standIn = standInFor(password);
    return { text: value.slice(0, -password.length) + standIn, standIn, password };
  }
  const login = rule === CREDENTIAL_HEADER ? Buffer.from(value, "base64") : undefined;
  const [, user, password = ""] = /^([ -9;-~]*):([ -~]*)$/.exec(login?.toString("latin1") ?? "") ?? [];
  if (user !== undefined && login?.toString("base64") === value) {
    const hasPassword = !isPlaceholder(password) && password !== "x-oauth-basic";
    const name = looksRandom(user) || !hasPassword ? standInFor(user) : user;
    const standIn = `${name}:${hasPassword ? standInFor(password) : password}`;
    return { text: Buffer.from(standIn).toString("base64"), standIn };
  }
  if (rule !== "privatekey") {
    const text = standInFor(value);
    return { text, standIn: text };
  }
  const text = standInFor(value.replace(/\s/g, ""));
  return { text, standIn: text.slice(0, MIN_STAND_IN) };
}

interface Form {
  target: Target;
  replacement: string;
  /** It does not look random, so inside a longer word it is likely something else. */
  isCommon: boolean;
}

/** The values that a redaction replaces, and the search for them. */
export class Targets {
  private readonly byFingerprint = new Map<string, Target>();
  private readonly forms = new Map<string, Form>();
  private readonly copies = new KnownSecrets();
  /** For values with white space, where YAML may break the line. */
  private readonly spaced = new Map<string, RegExp>();
  private hasCommon = false;

  /** `rules` is the detector that found the values. It finds again those too short or common for a plain search. */
  constructor(private readonly rules: Detector) {}

  get all(): Target[] {
    return [...this.byFingerprint.values()];
  }

  get(fingerprint: string): Target | undefined {
    return this.byFingerprint.get(fingerprint);
  }

  add(secret: Secret): void {
    const { rule, value } = secret;
    if (this.forms.has(value)) return;
    const { text, standIn, password } = replacementFor(secret);
    const fingerprint = fingerprintOf(value);
    const target = this.get(fingerprint) ?? { rule, fingerprint, standIn };
    this.byFingerprint.set(fingerprint, target);
    this.addForm(value, target, text);
    if (password && looksRandom(password)) this.addForm(password, target, standIn);
  }

  /** The target of a span that `detect` gave. */
  of({ value }: Secret): Target | undefined {
    return this.forms.get(value)?.target ?? this.get(fingerprintOf(value));
  }

  /** For a scan: every copy of a target, plain or escaped, under a rule that blocks. */
  readonly detect: Detector = (text) =>
    this.find(text).concat(/[%\\]/.test(text) ? detectUnescaped(text, (plain) => this.find(plain)) : []);

  /** The edits for each copy in `text`, which is not unescaped. Longer values come first, as one may hold another. */
  editsIn(text: string): Edit[] {
    const spans = this.find(text).sort((a, b) => b.value.length - a.value.length);
    return spans.flatMap(({ value, start, end }) => {
      const { target, replacement } = this.forms.get(value) as Form;
      if (target.rule === "privatekey") return lineByLine(text.slice(start, end), start, replacement);
      const kept = replacement.startsWith("REDACTED_") ? 0 : commonStart(value, replacement);
      return { start: start + kept, end, text: replacement.slice(kept) };
    });
  }

  private addForm(value: string, target: Target, replacement: string): void {
    const isCommon = !looksRandom(value);
    this.forms.set(value, { target, replacement, isCommon });
    this.hasCommon ||= isCommon;
    if (!/\s/.test(value)) this.copies.add(value, { rule: "copy", value });
    else this.spaced.set(value, new RegExp(value.trim().split(/\s+/).map(escapePattern).join("\\s+"), "g"));
  }

  private find(text: string): Span[] {
    const spans = this.copies.detectPlain(text);
    for (const [value, pattern] of this.spaced) {
      for (const { 0: match, index } of allMatches(text, pattern))
        spans.push({ rule: "copy", value, start: index, end: index + match.length });
    }
    if (!this.hasCommon) return spans;
    const isWhole = ({ value, start, end }: Span): boolean =>
      !this.forms.get(value)?.isCommon || !/[A-Za-z\d]/.test((text[start - 1] ?? "") + (text[end] ?? ""));
    const byRule = this.rules(text)
      .concat(detectHeadersInText(text))
      .filter(({ value, start, end }) => this.forms.has(value) && text.slice(start, end) === value);
    return spans.filter(isWhole).concat(byRule.map((span) => ({ ...span, rule: "copy" })));
  }
}

function commonStart(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** A private key keeps its lines. */
function lineByLine(key: string, offset: number, replacement: string): Edit[] {
  let used = 0;
  return Array.from(key.matchAll(/\S+/g), ({ 0: line, index }) => {
    used += line.length;
    const start = offset + index;
    return { start, end: start + line.length, text: replacement.slice(used - line.length, used) };
  });
}
