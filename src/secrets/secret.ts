import { createHash } from "node:crypto";

export interface Secret {
  rule: string;
  value: string;
}

/** A secret and the stretch of text that holds it, plainly or encoded. */
export interface Span extends Secret {
  start: number;
  end: number;
}

export type Detector = (text: string) => Span[];

export const CREDENTIAL_HEADER = "credential-header";
export const COOKIE = "cookie";
export const UNSCANNED = "unscanned";

export function severityOf(rule: string): "block" | "warn" {
  return rule === CREDENTIAL_HEADER || rule === COOKIE || rule === UNSCANNED ? "warn" : "block";
}

/** Depends on the value alone, so that it outlasts a rename, a new recording or another way to wrap a key. */
export function fingerprintOf(value: string): string {
  return createHash("sha256").update(value.replace(/\s/g, "")).digest("hex").slice(0, 16);
}

export function shift(span: Span, offset: number): Span {
  return { ...span, start: span.start + offset, end: span.end + offset };
}
