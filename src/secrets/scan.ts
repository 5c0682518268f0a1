import { MAX_PARSED_BYTES, parseCassette } from "../formats/index.js";
import { type Chunks, peek, plainChunks } from "./content.js";
import { findSecrets, type PlacedSecret } from "./find.js";
import { MarkerWatch } from "./markers.js";
import { fingerprintOf, severityOf, UNSCANNED } from "./secret.js";
import { findInWindows } from "./windows.js";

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
  /** Look for conflict markers, and for no secret. */
  markersOnly?: boolean;
}

export interface Scanned {
  findings: Finding[];
  hasMarkers: boolean;
}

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

export async function scanCassette(input: ScanInput, { allow, markersOnly }: ScanOptions): Promise<Scanned> {
  const markers = new MarkerWatch();
  async function* watched(): AsyncGenerator<Buffer> {
    for await (const chunk of input.chunks()) {
      markers.see(chunk);
      yield chunk;
    }
  }
  if (markersOnly) {
    for await (const chunk of input.chunks()) markers.see(chunk);
    return { findings: [], hasMarkers: markers.found };
  }
  const findings = new Map<string, Finding>();
  const add = (secrets: readonly PlacedSecret[], recorder?: string): void => {
    for (const { rule, value, place } of secrets) {
      const severity = severityOf(rule);
      if (severity === "warn" && rule !== UNSCANNED && findings.size >= MAX_WARNINGS) continue;
      const fingerprint = fingerprintOf(value);
      const known = findings.get(fingerprint);
      if (allow.includes(fingerprint) || known?.severity === "block" || known?.severity === severity) continue;
      findings.set(fingerprint, { cassette: input.name, place, rule, severity, fingerprint, recorder });
    }
  };

  const content = plainChunks(watched(), () => add([{ rule: UNSCANNED, value: input.name, place: "damaged gzip" }]));
  const { head, all } = await peek(content, input.size > MAX_PARSED_BYTES ? 0 : MAX_PARSED_BYTES);
  if (all) {
    for await (const secrets of findInWindows(all)) add(secrets);
  } else {
    const text = (head.length === 1 && head[0] ? head[0] : Buffer.concat(head)).toString();
    const cassette = await parseCassette(text);
    add(findSecrets(text, cassette), cassette?.recorder);
  }
  return { findings: [...findings.values()], hasMarkers: markers.found };
}
