import type { Recorder } from "../formats/model.js";
import { count, printable } from "../system/line.js";
import type { Finding } from "./scan.js";
import { UNSCANNED } from "./secret.js";
import type { Marked } from "./versions.js";

const FILTERS = new Map<string | undefined, string>(
  Object.entries({
    VCR: 'config.filter_sensitive_data("<TOKEN>") { ENV["TOKEN"] }',
    vcrpy: "filter_headers, filter_query_parameters, filter_post_data_parameters or before_record_response",
    Betamax: 'config.define_cassette_placeholder("<TOKEN>", token)',
    nock: "the afterRecord option of nock.back",
    "Polly.js": 'server.any().on("beforePersist", (request, recording) => ...)',
    "go-vcr": "recorder.WithHook(hook, recorder.BeforeSaveHook)",
  } satisfies Record<Recorder, string>),
);

const MAX_BLOCKING = 20;
const MAX_WARNINGS = 3;

/** Lines for a terminal. They do not say what became of the commit, which is for the caller to tell. */
export function describeFindings(all: readonly Finding[]): string[] {
  // Two versions of a cassette may hold the same value.
  const findings = [...new Map(all.map((it) => [`${it.severity}${it.fingerprint}${it.cassette}`, it])).values()];
  const blocking = findings.filter((finding) => finding.severity === "block");
  const warnings = findings.filter((finding) => finding.severity === "warn" && finding.rule !== UNSCANNED);
  const unscanned = findings.filter((finding) => finding.rule === UNSCANNED);
  const lines = [
    ...section(blocking, count(blocking.length, "secret"), MAX_BLOCKING),
    ...section(warnings, `Warning: ${count(warnings.length, "unfiltered credential")}`, MAX_WARNINGS),
    ...section(unscanned, "Warning: data that could not be read, and is unscanned,", MAX_WARNINGS),
  ];
  const toFilter = blocking.length > 0 ? blocking : warnings;
  for (const recorder of new Set(toFilter.map((finding) => finding.recorder))) {
    const filter = FILTERS.get(recorder);
    lines.push(
      filter
        ? `To filter a value in ${recorder}, use ${filter} and record again.`
        : "Replace the value with a placeholder such as <TOKEN>.",
    );
  }
  const example = toFilter[0] ?? unscanned[0];
  if (example) {
    lines.push(`If a value is harmless, add it to "allowedSecrets" with: blockbuster allow ${example.fingerprint}`);
  }
  return lines.map(printable);
}

/** For secrets in versions that a later archive replaces, which no new recording takes away. */
export function describeHidden(hidden: readonly { cassette: string; archive: string }[]): string[] {
  const lines = new Set(
    hidden.map(({ cassette, archive }) => `${archive} holds it in an older version of ${cassette}.`),
  );
  if (lines.size === 0) return [];
  return [...[...lines].slice(0, MAX_BLOCKING), "Drop older versions with: blockbuster compact"].map(printable);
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
  ].map(printable);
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
    "Revoke what is real: it stays in history. blockbuster verify fails until each is filtered out or allowed.",
  ].map(printable);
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
  ].map(printable);
}

export function findingLine({ cassette, place, rule, fingerprint }: Finding): string {
  return `${cassette}: ${place}: ${rule} (${fingerprint})`;
}

function limited(items: readonly string[], limit: number): string[] {
  const more = items.length > limit ? [`and ${items.length - limit} more`] : [];
  return [...items.slice(0, limit), ...more].map((item) => `  ${item}`);
}

function section(findings: readonly Finding[], what: string, limit: number): string[] {
  if (findings.length === 0) return [];
  const cassettes = new Set(findings.map((finding) => finding.cassette)).size;
  return [`${what} in ${count(cassettes, "cassette")}:`, ...limited(findings.map(findingLine), limit)];
}
