import { Inflater } from "../../formats/compression.js";
import { parseCassette } from "../../formats/index.js";
import { parseJson } from "../../formats/json.js";
import { type Cassette, SIDES } from "../../formats/model.js";
import { isBinary } from "../../formats/text.js";
import { detectDeep, MAX_LAYERS } from "../encoded.js";
import { searchableText } from "../find.js";
import { detectorFor } from "../own.js";
import { type Finding, type ScanInput, type ScanOptions, scanCassette, scanOptions } from "../scan.js";
import { type Secret, UNSCANNED } from "../secret.js";
import { opaqueEncodings } from "../text.js";
import { mendLengths, mendLengthsInText, mendPollyIds } from "./mend.js";
import { charsetOf, Rewriter } from "./rewrite.js";
import { type Target, Targets } from "./targets.js";
import { rewrapped, unwrap } from "./wrappers.js";

/** Which findings to replace. With neither, it is those that block. */
export interface Choice {
  /** Those that only warn, too. */
  warnings?: boolean | undefined;
  /** These and no others, even if they are allowed. */
  fingerprints?: readonly string[] | undefined;
}

export type RequestPart = "URL" | "body" | "headers";

export interface Redacted {
  bytes: Buffer;
  /** The parts of requests that got a stand-in. A recorder that matches on them needs the test to send it too. */
  sent: { fingerprint: string; part: RequestPart }[];
  /** What could not be checked. */
  notes: string[];
}

export interface Refused {
  reason: string;
}

class Refusal extends Error {}

// A cassette is redacted as one string, and V8's longest string is little more than twice this.
const MAX_BYTES = 200 * 2 ** 20;

/** First `learn` the values from all cassettes, since a rule may know a value in only one of them. Then `redact` each. */
export class Redactor {
  readonly targets: Targets;
  /** The data that the scan could not read, and that may hold more. */
  readonly unscanned: Finding[] = [];
  private readonly options: ScanOptions;
  private readonly search: ScanOptions;

  constructor(
    settings: Parameters<typeof scanOptions>[0],
    private readonly choice: Choice = {},
  ) {
    const { secretPatterns } = settings;
    this.options = scanOptions(settings);
    this.targets = new Targets(detectorFor(secretPatterns));
    this.search = {
      allow: [],
      detect: detectorFor(secretPatterns, this.targets.detect),
      thorough: this.options.thorough,
    };
  }

  async learn(input: ScanInput): Promise<void> {
    const { warnings, fingerprints } = this.choice;
    const onSecret = (secret: Secret, finding: Finding): void => {
      const { rule, severity, fingerprint } = finding;
      if (rule === UNSCANNED) this.unscanned.push(structuredClone(finding));
      else if (fingerprints ? fingerprints.includes(fingerprint) : warnings || severity === "block")
        this.targets.add(structuredClone({ rule, value: secret.value }));
    };
    await scanCassette(input, { ...this.options, markersOnly: false, onSecret, ...(fingerprints && { allow: [] }) });
  }

  /** The learnt values that a cassette holds, each with the first place where it stands. */
  async held(input: ScanInput, thorough: boolean = false): Promise<Map<Target, string>> {
    const held = new Map<Target, string>();
    const onSecret = (secret: Secret, { place }: Finding): void => {
      const target = this.targets.of(secret);
      if (target && !held.has(target)) held.set(target, structuredClone(place));
    };
    await scanCassette(input, { ...this.search, ...(thorough && { thorough }), onSecret });
    return held;
  }

  /** Replaces all the values or none. */
  async redact({ name, size, chunks }: ScanInput): Promise<Redacted | Refused> {
    if (size > MAX_BYTES) return { reason: "it is too large" };
    const parts: Buffer[] = [];
    for await (const chunk of chunks()) parts.push(chunk);
    const result: Redacted = { bytes: Buffer.concat(parts), sent: [], notes: [] };
    try {
      // If one value lies in encoded data that overlaps another, a round replaces only one of them, so this repeats.
      for (let round = 0; ; round++) {
        const bytes = await this.file(result.bytes, result, 0);
        const [place] = (await this.held({ name, size: bytes.length, chunks: () => [bytes] }, true)).values();
        if (place === undefined) return { ...result, bytes, notes: [...new Set(result.notes)] };
        if (bytes === result.bytes || round === MAX_LAYERS)
          return { reason: `the value at ${place} is in data that is damaged, or that cannot be written back` };
        result.bytes = bytes;
      }
    } catch (error) {
      if (error instanceof Refusal) return { reason: error.message };
      throw error;
    }
  }

  private async file(bytes: Buffer, result: Redacted, depth: number): Promise<Buffer> {
    const wrapper = depth <= MAX_LAYERS ? unwrap(bytes) : undefined;
    if (wrapper) {
      const contents: Buffer[] = [];
      for (const content of wrapper.contents) contents.push(await this.file(content, result, depth + 1));
      return rewrapped(bytes, wrapper, contents);
    }
    const charset = charsetOf(bytes);
    const text = bytes.toString(charset);
    const changed = await this.text(text, result);
    if (changed === text) return bytes;
    if (changed.length !== text.length && isBinary(bytes)) throw new Refusal("binary data would change its length");
    return Buffer.from(changed, charset);
  }

  private async text(source: string, { sent, notes }: Redacted): Promise<string> {
    const rewriter = new Rewriter(this.targets, opaqueEncodings(source));
    const text = rewriter.text(source);
    if (text === source) return source;
    const [before, after] = [await parseCassette(source), await parseCassette(text)];
    if (breaksJson(source, text) || (before && (!after || isBroken(before, after))))
      throw new Refusal("a stand-in would break its syntax, as it does in place of a JSON number");
    const mended = before && after ? await mendLengths(text, before, after) : mendLengthsInText(text, rewriter.resized);
    if (mended === undefined) throw new Refusal("its Content-Length cannot be mended");
    if (!before || !after) {
      if (rewriter.hasResizedText) notes.push("Its length has changed. Check any Content-Length that counts it.");
      return mended;
    }
    for (const item of this.sentIn(before)) sent.push(item);
    const polly = mendPollyIds(mended, before, after);
    if (!polly.isSure) notes.push("If Polly.js no longer finds a request, leave the value out of matchRequestsBy.");
    return polly.text;
  }

  private sentIn({ interactions }: Cassette): Redacted["sent"] {
    const search = { detect: this.search.detect ?? this.targets.detect, inflater: new Inflater() };
    const parts = interactions.flatMap(({ url, request }): [RequestPart, string][] => [
      ["URL", url],
      ["body", searchableText(request.body)],
      ...request.headers.map(({ name, value }): [RequestPart, string] => ["headers", `${name}: ${value}`]),
    ]);
    return parts.flatMap(([part, text]) =>
      detectDeep(text, search).flatMap((span) => {
        const target = this.targets.of(span);
        return target ? { fingerprint: target.fingerprint, part } : [];
      }),
    );
  }
}

function breaksJson(before: string, after: string): boolean {
  return before !== after && parseJson(after) === undefined && parseJson(before) !== undefined;
}

function isBroken(before: Cassette, after: Cassette): boolean {
  return before.interactions.some((interaction, index) =>
    SIDES.some((side) => {
      const [old, now] = [interaction[side].body, after.interactions[index]?.[side].body];
      return !now || now.incomplete !== old.incomplete || breaksJson(searchableText(old), searchableText(now));
    }),
  );
}
