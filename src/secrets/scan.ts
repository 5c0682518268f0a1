import type { Settings } from "../config/options.js";
import { Inflater, MAX_INFLATED } from "../formats/compression.js";
import { type Chunks, peek, plainChunks } from "../formats/file.js";
import type { Format } from "../formats/model.js";
import { decodeText, isBinary } from "../formats/text.js";
import { detectorFor } from "./own.js";
import { label, type PlacedSecret, placeByLine } from "./places.js";
import {
  CREDENTIAL_FIELD,
  type Detector,
  fingerprintOf,
  isAllowed,
  JWT,
  type Secret,
  type Span,
  severityOf,
  UNSCANNED,
} from "./secret.js";
import { detectInText, needsParser } from "./text.js";

/** Safe to print: it holds the secret's fingerprint, never its value. */
export interface Finding {
  cassette: string;
  place: string;
  rule: string;
  severity: "block" | "warn";
  fingerprint: string;
  recorder: string | undefined;
  /** That recorder's own setting that keeps a value out of a recording. */
  filter?: string | undefined;
}

export interface ScanInput {
  name: string;
  size: number;
  /** Called once. A chunk must not be overwritten after it has been handed over. */
  chunks(): Chunks;
}

export interface ScanOptions {
  allow: readonly string[];
  /** Default: the built-in rules and the environment's values. */
  detect?: Detector;
  /** Findings that would only warn get the severity `block`, except those for unscanned data. */
  strict?: boolean;
  /** Parse every file, even if its raw text shows nothing. Only a parser joins lines that YAML breaks at a space. */
  thorough?: boolean;
  /** Look for conflict markers, and for no secret. */
  markersOnly?: boolean;
  /** Is given each finding with its value. */
  onSecret?: (secret: Secret, finding: Finding) => void;
}

export function scanOptions({
  secrets,
  secretPatterns,
  allowedSecrets,
}: Pick<Settings, "secrets" | "secretPatterns" | "allowedSecrets">): ScanOptions {
  return {
    allow: allowedSecrets,
    detect: detectorFor(secretPatterns),
    strict: secrets === "strict",
    thorough: Object.keys(secretPatterns).length > 0,
    markersOnly: secrets === "off",
  };
}

interface Scanned {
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
  const add = (secrets: readonly PlacedSecret[], { name: recorder, filter }: Partial<Format> = {}): void => {
    for (const secret of secrets) {
      const { rule, place } = secret;
      const severity = options.strict && rule !== UNSCANNED ? "block" : severityOf(rule);
      if (severityOf(rule) === "warn" && rule !== UNSCANNED && findings.size >= MAX_WARNINGS && !options.onSecret)
        continue;
      const fingerprint = fingerprintOf(secret.value);
      const known = findings.get(fingerprint);
      if (known?.severity === "block" || known?.severity === severity || isAllowed(secret, allow)) continue;
      const finding: Finding = { cassette: input.name, place, rule, severity, fingerprint, recorder, filter };
      findings.set(fingerprint, finding);
      options.onSecret?.(secret, finding);
    }
  };
  const { detect = detectorFor(), markersOnly, thorough } = options;
  const markers = new MarkerWatch();

  /** For a file inside a zip, `inZip` names it, and is put in front of each finding's place. */
  const search = async ({ name, size, chunks }: ScanInput, inZip?: string): Promise<void> => {
    const found = (secrets: readonly PlacedSecret[], format?: Format): void =>
      add(inZip ? secrets.map((it) => ({ ...it, place: `${inZip}, ${it.place}` })) : secrets, format);
    let unread: string | undefined;
    const content = plainChunks(chunks(), (reason) => {
      unread ??= reason;
    });
    if (markersOnly) {
      for await (const chunk of content) markers.see(chunk);
      return;
    }
    const limit = size > MAX_WHOLE_BYTES ? 0 : MAX_WHOLE_BYTES;
    let { head, all } = await peek(inZip ? content : markers.watch(content), limit);
    if (unread === "zip data" && !inZip) {
      if (all) ({ head, all } = await peek(all, MAX_INFLATED));
      const entries = all
        ? undefined
        : (await import("../formats/zip.js")).readZip(Buffer.concat(head), new Inflater());
      for (const [index, { name, bytes }] of entries?.entries() ?? [])
        await search(
          { name, size: bytes.length, chunks: () => [bytes] },
          `zipped file${label(name) || ` ${index + 1}`}`,
        );
      if (entries) return;
    }
    // An image needs no scan, but a file that is named as text and is none may be in an encoding that we do not know.
    if (head[0] && TEXT_NAME.test(name) && isBinary(head[0].subarray(0, CHEAP_BYTES))) unread ??= "binary data";
    if (all) {
      const { findInWindows } = await import("./windows.js");
      for await (const secrets of findInWindows(all, detect)) found(secrets);
    } else {
      const bytes = head.length === 1 && head[0] ? head[0] : Buffer.concat(head);
      const quick = thorough ? "" : bytes.toString("latin1");
      const hits = detectInText(quick, detect).filter((span) => span.rule === UNSCANNED || !isAllowed(span, allow));
      if (thorough || needsParser(quick) || isWorthParsing(hits, bytes.length)) {
        const { parseCassette } = await import("../formats/index.js");
        const { formatOf } = await import("../formats/recorders/index.js");
        const { findSecrets } = await import("./find.js");
        const text = decodeText(bytes);
        const cassette = await parseCassette(text);
        found(findSecrets(text, cassette, detect), cassette && formatOf(cassette.recorder));
      } else found(placeByLine(quick, hits, 1));
    }
    if (unread) found([{ rule: UNSCANNED, value: input.name, place: unread }]);
  };
  await search(input);
  return { findings: [...findings.values()], hasMarkers: markers.found };
}

/**
 * A parser costs more than the search, so it is only loaded to confirm a hit and to say where it stands.
 * A warning about a field needs no confirming, and in a long file its line will do.
 */
function isWorthParsing(hits: readonly Span[], size: number): boolean {
  return hits.some(({ rule }) => size < CHEAP_BYTES || (rule !== CREDENTIAL_FIELD && rule !== JWT));
}

const MARKERS = ["\n<<<<<<< ", "\n>>>>>>> "];
const CARRIED = 8;

/** Watches a stream for git's conflict markers. One is enough: a conflict that was half settled breaks a cassette too. */
export class MarkerWatch {
  found = false;
  private tail = "\n";

  async *watch(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      this.see(chunk);
      yield chunk;
    }
  }

  see(chunk: Buffer): void {
    if (this.found) return;
    const seam = this.tail + chunk.toString("latin1", 0, CARRIED);
    this.found = MARKERS.some((marker) => seam.includes(marker) || startsLine(chunk, marker.slice(1)));
    this.tail = (this.tail + chunk.toString("latin1", Math.max(0, chunk.length - CARRIED))).slice(-CARRIED);
  }
}

// Line feeds are common and angle brackets are not, so the search leaves the line feed out.
function startsLine(chunk: Buffer, text: string): boolean {
  for (let at = chunk.indexOf(text); at !== -1; at = chunk.indexOf(text, at + 1)) if (chunk[at - 1] === 10) return true;
  return false;
}
