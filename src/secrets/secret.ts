import { createHash } from "node:crypto";
import type { Settings } from "../config/options.js";

export interface Secret {
  rule: string;
  value: string;
  /** Other values whose fingerprint allows this one too, such as that of the whole header which holds it. */
  aliases?: readonly string[];
}

/** A secret and the stretch of text that holds it, plainly or encoded. */
export interface Span extends Secret {
  start: number;
  end: number;
  /** The name of the field that gave it away. */
  field?: string;
}

export type Detector = (text: string) => Span[];

export const CREDENTIAL_HEADER = "credential-header";
export const CREDENTIAL_FIELD = "credential-field";
export const COOKIE = "cookie";
export const JWT = "jwt";
export const UNSCANNED = "unscanned";

const WARNING = new Set([CREDENTIAL_HEADER, CREDENTIAL_FIELD, COOKIE, JWT, UNSCANNED]);

export function severityOf(rule: string): "block" | "warn" {
  return WARNING.has(rule) ? "warn" : "block";
}

export function withSeverity(severity: "block" | "warn", spans: readonly Span[]): Span[] {
  return spans.filter(({ rule }) => severityOf(rule) === severity);
}

/** Whether any of these findings stops a commit, and fails `verify`. */
export function stopsCommit(
  { secrets }: Pick<Settings, "secrets">,
  findings: readonly { rule: string; severity: "block" | "warn" }[],
): boolean {
  if (secrets === "strict") return findings.some(({ rule, severity }) => severity === "block" || rule !== UNSCANNED);
  return secrets === "block" && findings.some(({ severity }) => severity === "block");
}

/** Depends on the value alone, so that it outlasts a rename, a new recording or another way to wrap a key. */
export function fingerprintOf(value: string): string {
  return createHash("sha256").update(value.replace(/\s/g, "")).digest("hex").slice(0, 16);
}

/** The fingerprint in an argument, which may be copied from a finding or a mask with its brackets. */
export function fingerprintIn(argument: string): string | undefined {
  return /^(?:<secret:|\()?([0-9a-f]{16})[>)]?$/.exec(argument.toLowerCase())?.[1];
}

export function isAllowed({ value, aliases = [] }: Secret, allow: ReadonlySet<string>): boolean {
  return allow.size > 0 && [value, ...aliases].some((form) => allow.has(fingerprintOf(form)));
}

export function shift(span: Span, offset: number): Span {
  return { ...span, start: span.start + offset, end: span.end + offset };
}

const MAX_ALIASES = 8;

/**
 * Joins two lists, and drops the spans of `weaker` that overlap one of `stronger`, so that one value is one finding. A
 * dropped value becomes an alias of the winner, so that its fingerprint allows the finding too.
 */
export function prefer(stronger: readonly Span[], weaker: readonly Span[]): Span[] {
  const aliases = new Map<Span, string[]>();
  const kept = apartFrom(stronger, weaker, (winner, loser) => {
    const known = aliases.get(winner) ?? winner.aliases ?? [];
    if (known.length < MAX_ALIASES) aliases.set(winner, [...known, loser.value, ...(loser.aliases ?? [])]);
  });
  return stronger.map((span) => (aliases.has(span) ? { ...span, aliases: aliases.get(span) } : span)).concat(kept);
}

/** The spans of `weaker` that overlap none of `stronger`. */
export function apartFrom(
  stronger: readonly Span[],
  weaker: readonly Span[],
  onOverlap?: (winner: Span, loser: Span) => void,
): readonly Span[] {
  if (stronger.length === 0 || weaker.length === 0) return weaker;
  const byStart = (left: Span, right: Span): number => left.start - right.start;
  const winners = stronger.toSorted(byStart);
  let next = 0;
  return weaker.toSorted(byStart).filter((span) => {
    while ((winners[next]?.end ?? Number.POSITIVE_INFINITY) <= span.start) next++;
    const winner = winners[next];
    if (!winner || winner.start >= span.end) return true;
    onOverlap?.(winner, span);
    return false;
  });
}

// `matchAll` copies its pattern at each call, which costs more than the search of a short text.
export function allMatches(text: string, pattern: RegExp): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) matches.push(match);
  return matches;
}
