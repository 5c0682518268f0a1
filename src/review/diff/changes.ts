import { parseForm, parseJson } from "../../formats/json.js";
import {
  type Body,
  type Header,
  type Interaction,
  type Message,
  type Metadata,
  SIDES,
  type Side,
} from "../../formats/model.js";
import type { Masker } from "../../secrets/mask.js";
import { diffFields } from "./fields.js";
import { unifiedHunks } from "./hunks.js";
import type { Change } from "./model.js";
import { describeBytes } from "./version.js";
import type { Volatility } from "./volatile.js";

/** Compares the parts of one cassette. Values are masked whole, before anything splits or shortens them. */
export class Comparer {
  /** Whether a volatile change was left out. */
  folded = false;

  constructor(
    readonly masker: Pick<Masker, "text" | "header">,
    private readonly volatility: Volatility,
  ) {}

  interaction(before: Interaction, after: Interaction): Change[] {
    return [
      ...this.url(before.url, after.url),
      ...this.value("status", before.status, after.status),
      ...SIDES.flatMap((side) => [
        ...this.headers(side, before[side].headers, after[side].headers),
        ...this.body(side, before[side], after[side]),
      ]),
      ...this.metadata(before.metadata, after.metadata),
    ];
  }

  metadata(before: Metadata, after: Metadata): Change[] {
    return differingKeys(before, after)
      .filter((path) => this.matters(this.volatility.metadata(path)))
      .flatMap((path) => this.value("metadata", before.get(path), after.get(path), path));
  }

  private matters(volatile: boolean): boolean {
    this.folded ||= volatile;
    return !volatile;
  }

  private value(part: Change["part"], before: string | undefined, after: string | undefined, name?: string): Change[] {
    if (before === after) return [];
    const mask = (text: string | undefined): string | undefined => text && this.masker.text(text);
    return [{ part, name: mask(name), before: mask(before), after: mask(after) }];
  }

  private url(before: string, after: string): Change[] {
    if (before === after) return [];
    const query = (url: string): unknown => parseForm(url.replace(/^[^?]*/, ""));
    const changes = diffFields(query(before), query(after), this.volatility);
    const volatile = changes.length > 0 && changes.every((change) => change.volatile);
    return this.matters(volatile) ? this.value("url", before, after) : [];
  }

  private headers(side: Side, before: readonly Header[], after: readonly Header[]): Change[] {
    const masked = (headers: readonly Header[], name: string): string | undefined => {
      const named = headers.filter((header) => header.name === name);
      return named.length === 0 ? undefined : named.map((header) => this.masker.header(header)).join(", ");
    };
    return differingKeys(joinByName(before), joinByName(after))
      .filter((name) => this.matters(this.volatility.header(name)))
      .map((name) => ({
        part: `${side} header`,
        name: this.masker.text(name),
        before: masked(before, name),
        after: masked(after, name),
      }));
  }

  private body(side: Side, before: Message, after: Message): Change[] {
    if (sameContent(before.body, after.body)) return [];
    const part = `${side} body` as const;
    const [old, current] = [showBody(before.body, this.masker), showBody(after.body, this.masker)];
    const [oldFields, fields] = [readFields(old, before), readFields(current, after)];
    // Two bodies can be equal once masked, when the change is inside an encoded value that holds a secret.
    if (old !== current && oldFields !== undefined && fields !== undefined) {
      return diffFields(oldFields, fields, this.volatility)
        .filter((change) => this.matters(change.volatile))
        .map(({ path, before, after }) => ({ part, name: path || undefined, before, after }));
    }
    if (old !== current && (old.includes("\n") || current.includes("\n"))) {
      return [{ part, hunks: unifiedHunks(old, current, 1) }];
    }
    return [{ part, before: old || undefined, after: current || undefined }];
  }
}

export function showBody({ content }: Body, masker: Pick<Masker, "text">): string {
  return typeof content === "string" ? masker.text(content) : describeBytes(content);
}

function sameContent({ content: left }: Body, { content: right }: Body): boolean {
  return typeof left === "string" || typeof right === "string" ? left === right : left.equals(right);
}

function readFields(text: string, { headers, body }: Message): unknown {
  const isForm = headers.some(({ name, value }) => name === "content-type" && value.includes("x-www-form-urlencoded"));
  return parseJson(text) ?? (isForm && typeof body.content === "string" ? parseForm(text) : undefined);
}

function joinByName(headers: readonly Header[]): Map<string, string> {
  const joined = new Map<string, string>();
  for (const { name, value } of headers) joined.set(name, joined.has(name) ? `${joined.get(name)}, ${value}` : value);
  return joined;
}

function differingKeys(before: Map<string, string>, after: Map<string, string>): string[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((key) => before.get(key) !== after.get(key));
}
