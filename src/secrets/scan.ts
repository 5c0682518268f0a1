import { type Chunks, peek, plainChunks } from "../formats/file.js";
import { decodeText, isBinary } from "../formats/text.js";
import { MarkerWatch } from "./markers.js";
import { type PlacedSecret, placeByLine } from "./places.js";
import { CREDENTIAL_FIELD, fingerprintOf, isAllowed, JWT, type Span, severityOf, UNSCANNED } from "./secret.js";
import { detectInText, needsParser } from "./text.js";

/** Never holds the value. */
export interface Finding {
  cassette: string;
  place: string;
  rule: string;
  severity: "block" | "warn";
  fingerprint: string;
  recorder: string | undefined;
}

export interface ScanInput {
  name: string;
  size: number;
  /** Called once. A chunk must not be overwritten after it has been handed over. */
  chunks(): Chunks;
}

export interface ScanOptions {
  allow: readonly string[];
  /** A possible credential has the severity `block` too. */
  strict?: boolean;
  /** Look for conflict markers, and for no secret. */
  markersOnly?: boolean;
}

export interface Scanned {
  findings: Finding[];
  hasMarkers: boolean;
}

const MAX_WHOLE_BYTES = 8 * 1024 * 1024;
const TEXT_NAME = /\.(?:ya?ml|json|har|br|zz)$/i;
const CHEAP_BYTES = 16 * 1024;
// A huge recording can set a new cookie in every response.
const MAX_WARNINGS = 1000;

/** One finding for each distinct value in each cassette, at the first place that holds it. */
export async function scanCassettes(
  inputs: Iterable<ScanInput> | AsyncIterable<ScanInput>,
  options: ScanOptions,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for await (const input of inputs) {
    for (const finding of (await scanCassette(input, options)).findings) findings.push(finding);
  }
  return findings;
}

export async function scanCassette(input: ScanInput, options: ScanOptions): Promise<Scanned> {
  const allow = new Set(options.allow);
  const findings = new Map<string, Finding>();
  const add = (secrets: readonly PlacedSecret[], recorder?: string): void => {
    for (const secret of secrets) {
      const { rule, place } = secret;
      const severity = options.strict && rule !== UNSCANNED ? "block" : severityOf(rule);
      if (severityOf(rule) === "warn" && rule !== UNSCANNED && findings.size >= MAX_WARNINGS) continue;
      const fingerprint = fingerprintOf(secret.value);
      const known = findings.get(fingerprint);
      if (known?.severity === "block" || known?.severity === severity || isAllowed(secret, allow)) continue;
      findings.set(fingerprint, { cassette: input.name, place, rule, severity, fingerprint, recorder });
    }
  };

  const markers = new MarkerWatch();
  const content = plainChunks(input.chunks(), (place) => add([{ rule: UNSCANNED, value: input.name, place }]));
  if (options.markersOnly) {
    for await (const chunk of content) markers.see(chunk);
    return { findings: [], hasMarkers: markers.found };
  }
  const { head, all } = await peek(markers.watch(content), input.size > MAX_WHOLE_BYTES ? 0 : MAX_WHOLE_BYTES);
  // An image needs no scan, but a file that is named as text and is none may be in an encoding that we do not know.
  const start = head[0]?.subarray(0, CHEAP_BYTES);
  if (start && findings.size === 0 && TEXT_NAME.test(input.name) && isBinary(start))
    add([{ rule: UNSCANNED, value: input.name, place: "binary data" }]);
  if (all) {
    const { findInWindows } = await import("./windows.js");
    for await (const secrets of findInWindows(all)) add(secrets);
  } else {
    const bytes = head.length === 1 && head[0] ? head[0] : Buffer.concat(head);
    const quick = bytes.toString("latin1");
    const hits = detectInText(quick).filter((span) => span.rule === UNSCANNED || !isAllowed(span, allow));
    if (needsParser(quick) || isWorthParsing(hits, bytes.length)) {
      const { parseCassette } = await import("../formats/index.js");
      const { findSecrets } = await import("./find.js");
      const text = decodeText(bytes);
      const cassette = await parseCassette(text);
      add(findSecrets(text, cassette), cassette?.recorder);
    } else add(placeByLine(quick, hits, 1));
  }
  return { findings: [...findings.values()], hasMarkers: markers.found };
}

/**
 * A parser costs more than the search, so it is only loaded to confirm a hit and to say where it stands.
 * A warning about a field needs no confirming, and in a long file its line will do.
 */
function isWorthParsing(hits: readonly Span[], size: number): boolean {
  return hits.some(({ rule }) => size < CHEAP_BYTES || (rule !== CREDENTIAL_FIELD && rule !== JWT));
}
