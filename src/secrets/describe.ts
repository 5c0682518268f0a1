import { count, someOf } from "../system/terminal.js";
import type { PastFinding } from "./history.js";
import type { Finding } from "./scan.js";
import { UNSCANNED } from "./secret.js";
import type { Marked } from "./versions.js";

const MAX_BLOCKING = 20;
const MAX_WARNINGS = 3;

/** Two versions of a cassette may hold the same value. */
function distinct<Item extends Finding>(all: readonly Item[]): Item[] {
  return [...new Map(all.map((it) => [`${it.severity}${it.fingerprint}${it.cassette}`, it])).values()];
}

const isWarning = ({ severity, rule }: Finding): boolean => severity === "warn" && rule !== UNSCANNED;

/** Lines for a terminal. They do not say what became of the commit, which is for the caller to tell. */
export function describeFindings(all: readonly Finding[]): string[] {
  const findings = distinct(all);
  const blocking = findings.filter((finding) => finding.severity === "block");
  const warnings = findings.filter(isWarning);
  const lines = [
    ...section(blocking, count(blocking.length, "secret"), MAX_BLOCKING),
    ...section(warnings, `Warning: ${count(warnings.length, "unfiltered credential")}`, MAX_WARNINGS),
    ...describeUnscanned(findings),
  ];
  const toFilter = blocking.length > 0 ? blocking : warnings;
  const filters = new Set(
    toFilter.flatMap(({ recorder, filter }) =>
      filter ? `To keep a value out of later recordings in ${recorder}, use ${filter}` : [],
    ),
  );
  // A warning is repeated at every commit of its cassette, so to keep it short it suggests a filter or redact, not
  // both.
  const redact = "To put in stand-ins, with no new recording, run: blockbuster redact";
  if (blocking.length > 0) lines.push(redact);
  else if (warnings.length > 0 && filters.size === 0) lines.push(`${redact} --warnings`);
  lines.push(...filters);
  const example = toFilter[0] ?? findings[0];
  if (example) {
    lines.push(`If a value is harmless, add it to "allowedSecrets" with: blockbuster allow ${example.fingerprint}`);
  }
  return lines;
}

export function describeUnscanned(findings: readonly Finding[]): string[] {
  const unscanned = distinct(findings).filter(({ rule }) => rule === UNSCANNED);
  return section(unscanned, "Warning: data that could not be read, and is unscanned,", MAX_WARNINGS);
}

/** For the findings of `scanHistory`. `withWarnings` is off where the check of the last commit has named most of them. */
export function describeHistory(findings: readonly PastFinding[], withWarnings: boolean): string[] {
  const blocking = findings.filter(({ severity }) => severity === "block");
  const warnings = withWarnings ? findings.filter(isWarning) : [];
  const lines = [
    ...section(blocking, `In history, ${count(blocking.length, "secret")}`, MAX_BLOCKING),
    ...section(warnings, `Warning: in history, ${count(warnings.length, "unfiltered credential")}`, MAX_WARNINGS),
    ...(withWarnings ? describeUnscanned(findings) : []),
  ];
  const [first] = blocking;
  if (!first) return lines;
  return [
    ...lines,
    `Revoke what is real: those commits keep it. Then let it pass with: blockbuster allow ${first.fingerprint}`,
    "Or take it out of history. For a branch, redact and squash. For all commits, see: blockbuster redact --help",
  ];
}

/** For secrets in versions that a later archive replaces, which no new recording takes away. */
export function describeHidden(hidden: readonly { cassette: string; archive: string }[]): string[] {
  const lines = new Set(
    hidden.map(({ cassette, archive }) => `${archive} holds it in an older version of ${cassette}.`),
  );
  if (lines.size === 0) return [];
  return [
    ...[...lines].slice(0, MAX_BLOCKING),
    "A new recording leaves it there, and blockbuster redact takes it out.",
  ];
}

export function describeMarked(marked: readonly Marked[]): string[] {
  const [first] = marked;
  if (!first) return [];
  return [
    `Git's conflict markers stand in ${count(marked.length, "cassette")}:`,
    ...limited(
      marked.map(({ cassette }) => cassette),
      MAX_BLOCKING,
    ),
    `Keep one side, or record again. If they belong there, run: blockbuster allow ${first.fingerprint}`,
  ];
}

/** For secrets that stop nothing, since the committed version of the cassette holds them too. */
export function describeCommitted(findings: readonly Finding[]): string[] {
  if (findings.length === 0) return [];
  return [
    ...section(
      findings,
      `Warning: ${count(findings.length, "secret")} that the committed version holds too,`,
      MAX_WARNINGS,
    ),
    "Revoke what is real: it stays in history. blockbuster verify fails until each is redacted or allowed.",
  ];
}

export function describeLongPaths(paths: readonly string[]): string[] {
  if (paths.length === 0) return [];
  return [
    `Warning: ${count(paths.length, "path")} too long for Windows, which allows 259 characters with the clone's folder:`,
    ...limited(
      paths.map((path) => `${path} (${path.length})`),
      MAX_WARNINGS,
    ),
    "Shorten with: blockbuster mv OLD NEW",
  ];
}

export function findingLine({ cassette, place, rule, fingerprint, commits }: Finding & Partial<PastFinding>): string {
  const line = `${cassette}: ${place}: ${rule} (${fingerprint})`;
  return commits ? `${line}, added by ${someOf(commits.map((commit) => commit.slice(0, 10)))}` : line;
}

export function limited(items: readonly string[], limit: number): string[] {
  const more = items.length > limit ? [`and ${items.length - limit} more`] : [];
  return [...items.slice(0, limit), ...more].map((item) => `  ${item}`);
}

function section(findings: readonly Finding[], what: string, limit: number): string[] {
  if (findings.length === 0) return [];
  const cassettes = new Set(findings.map((finding) => finding.cassette)).size;
  return [`${what} in ${count(cassettes, "cassette")}:`, ...limited(findings.map(findingLine), limit)];
}
