import { Inflater } from "../formats/compression.js";
import { parseCassette } from "../formats/index.js";
import { type Body, type Cassette, type Header, SIDES } from "../formats/model.js";
import { detectDeep } from "./encoded.js";
import { findSecrets, searchableText } from "./find.js";
import { detectHeadersInText, detectInHeader } from "./headers.js";
import { KnownSecrets } from "./known.js";
import { detectorFor, type Patterns } from "./own.js";
import { type Detector, fingerprintOf, isAllowed, type Secret, type Span, UNSCANNED } from "./secret.js";
import { withCredentials } from "./text.js";

interface Maskable {
  text: string;
  cassette: Cassette | undefined;
}

/** Hides what the scan finds in any version of one cassette, wherever it appears in any of them. */
export class Masker {
  private readonly known = new KnownSecrets();
  private readonly allow: ReadonlySet<string>;
  private readonly detectNew: Detector;

  constructor(versions: readonly Maskable[], allow: readonly string[], patterns?: Patterns) {
    this.allow = new Set(allow);
    this.detectNew = detectorFor(patterns);
    for (const secret of versions.flatMap((version) => this.secretsIn(version))) {
      const forms = secret.rule === "privatekey" ? secret.value.split(/\s+/) : [secret.value];
      for (const form of forms) this.known.add(form, secret);
    }
  }

  text(text: string): string {
    return this.replace(text, this.detect(text));
  }

  header({ name, value }: Header): string {
    return this.replace(value, withCredentials(this.detect(value), detectInHeader(name, value)));
  }

  /** The file as it is stored, masked in place. Undefined if the scan would still find something in the result. */
  async file({ text, cassette }: Maskable): Promise<string | undefined> {
    for (const interaction of cassette?.interactions ?? []) {
      for (const side of SIDES) this.learnStoredForms(interaction[side].body);
    }
    const masked = this.replace(text, withCredentials(this.detect(text), detectHeadersInText(text)));
    const left = this.secretsIn({ text: masked, cassette: cassette && (await parseCassette(masked)) });
    return left.length === 0 ? masked : undefined;
  }

  // Brotli and chunked gzip cannot be recognised in the bare text, so the parsed body tells what to hide.
  private learnStoredForms(body: Body): void {
    if (body.stored.length === 0) return;
    const secret = this.detect(searchableText(body)).find((span) => !this.isAllowed(span));
    if (!secret) return;
    for (const form of body.stored) this.known.add(typeof form === "string" ? form : form.toString("latin1"), secret);
  }

  private secretsIn({ text, cassette }: Maskable): Secret[] {
    return findSecrets(text, cassette, this.detectNew).filter(
      (secret) => secret.rule !== UNSCANNED && !this.isAllowed(secret),
    );
  }

  private isAllowed(secret: Secret): boolean {
    return isAllowed(secret, this.allow);
  }

  private detect(text: string): Span[] {
    const detect = (layer: string): Span[] => this.detectNew(layer).concat(this.known.detect(layer));
    return detectDeep(text, { detect, inflater: new Inflater(), knowsBytes: true });
  }

  private replace(text: string, spans: readonly Span[]): string {
    const hidden = spans.filter((span) => !this.isAllowed(span)).sort((a, b) => a.start - b.start || b.end - a.end);
    let masked = "";
    let at = 0;
    for (const { start, end, value } of hidden) {
      if (start >= at) masked += `${text.slice(at, start)}<secret:${fingerprintOf(value)}>`;
      at = Math.max(at, end);
    }
    return masked + text.slice(at);
  }
}
