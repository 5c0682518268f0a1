import { detectUnescaped, unescapeText } from "./escapes.js";
import type { Secret, Span } from "./secret.js";

// Anything shorter turns up by chance in text that has nothing to do with it.
const PREFIX = 8;

/** Finds more copies of secrets that are known already, such as a session cookie that a body repeats. */
export class KnownSecrets {
  private readonly byPrefix = new Map<string, Map<string, Secret>>();
  private pattern: RegExp | undefined;

  add(form: string, secret: Secret): void {
    for (const text of [form, unescapeText(form)]) {
      if (text.length < PREFIX) continue;
      const prefix = text.slice(0, PREFIX);
      if (!this.byPrefix.has(prefix)) this.pattern = undefined;
      this.byPrefix.set(prefix, (this.byPrefix.get(prefix) ?? new Map()).set(text, secret));
    }
  }

  detect(text: string): Span[] {
    if (this.byPrefix.size === 0) return [];
    const plain = this.detectPlain(text);
    return /[%\\]/.test(text) ? plain.concat(detectUnescaped(text, (decoded) => this.detectPlain(decoded))) : plain;
  }

  detectPlain(text: string): Span[] {
    if (this.byPrefix.size === 0) return [];
    this.pattern ??= new RegExp([...this.byPrefix.keys()].map(escapePattern).join("|"), "g");
    const spans: Span[] = [];
    for (let match = this.pattern.exec(text); match; match = this.pattern.exec(text)) {
      const start = match.index;
      for (const [form, { rule, value }] of this.byPrefix.get(match[0]) ?? []) {
        if (text.startsWith(form, start)) spans.push({ rule, value, start, end: start + form.length });
      }
      this.pattern.lastIndex = start + 1;
    }
    return spans;
  }
}

export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}
