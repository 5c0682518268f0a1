import { bodyFields, bodyText } from "../../formats/body.js";
import { parseForm } from "../../formats/json.js";
import {
  type Body,
  type Cassette,
  type Header,
  type Interaction,
  type Message,
  type Metadata,
  SIDES,
  type Side,
} from "../../formats/model.js";
import { describeBytes } from "../../formats/text.js";
import type { Masker } from "../../secrets/mask.js";
import { diffFields } from "./fields.js";
import { unifiedHunks } from "./hunks.js";
import { Ids, isId } from "./ids.js";
import type { Change, Reason } from "./model.js";
import type { Field, Volatility } from "./volatile.js";

export type Masks = Pick<Masker, "text" | "header">;

const OWN_ID = /^(?:data\.)?id$/;
const STATUS_TEXT = /^response\.(?:status|status\.message|statusText)$/;

/**
 * Compares the parts of one cassette, and marks the volatile changes. Values are masked whole, before anything splits
 * or shortens them.
 */
export class Comparer {
  private readonly ids = new Ids();
  /** The ids of what a POST created, if no request of this cassette uses them. */
  private readonly created = new Set<string>();
  private requested: Set<string> | undefined;

  /** `cassette` is the new recording, and `pairs` are its interactions with the old ones that they stand for. */
  constructor(
    private readonly masks: Masks,
    private readonly volatility: Volatility,
    private readonly cassette: Cassette,
    pairs: readonly (readonly [Interaction, Interaction])[],
  ) {
    for (const [before, after] of pairs) this.ids.learn(splitUrl(before.url)[0], splitUrl(after.url)[0]);
  }

  /** Call it in the order of the new cassette, so that an id is met first where it was made. */
  interaction(before: Interaction, after: Interaction): Change[] {
    const saysStatus = (path: string): boolean => before.status !== after.status && STATUS_TEXT.test(path);
    const changes = [
      ...this.url(before.url, after.url),
      ...this.value("status", before.status, after.status),
      ...SIDES.flatMap((side) => [
        ...this.headers(side, before[side].headers, after[side].headers),
        ...this.body(side, before[side], after[side]),
      ]),
      ...this.metadata(before.metadata, after.metadata, saysStatus),
    ];
    for (const change of changes) {
      if (change.volatile || change.part === "status") continue;
      change.ids ??= this.ids.explain(change.before, change.after, change.name);
      const [id] = change.ids ?? [];
      const isOwnId = after.method === "POST" && change.part === "response body" && OWN_ID.test(change.name ?? "");
      if (id && isOwnId && isId(id.after) && !this.isRequested(id.after)) this.created.add(`${id.before} ${id.after}`);
    }
    for (const change of changes) {
      if (
        !change.part.startsWith("response") ||
        !change.ids?.every((id) => this.created.has(`${id.before} ${id.after}`))
      )
        continue;
      change.volatile = this.volatility.createdId(change.name ?? "");
    }
    return changes;
  }

  metadata(before: Metadata, after: Metadata, isCopy: (path: string) => boolean = () => false): Change[] {
    return differingKeys(before, after).flatMap((path) => {
      const volatile = isCopy(path) ? "recorder" : this.volatility.metadata(path, this.cassette.recorder);
      return this.value("metadata", before.get(path), after.get(path), path).map((change) => ({ ...change, volatile }));
    });
  }

  private value(part: Change["part"], before: string | undefined, after: string | undefined, name?: string): Change[] {
    if (before === after) return [];
    const mask = (text: string | undefined): string | undefined => text && this.masks.text(text);
    return [{ part, name: mask(name), before: mask(before), after: mask(after) }];
  }

  private url(before: string, after: string): Change[] {
    return this.value("url", before, after).map((change) => {
      const [[oldPath, oldQuery], [path, query]] = [splitUrl(before), splitUrl(after)];
      const parameters = diffFields(parseForm(oldQuery), parseForm(query), (field) => this.volatility.field(field));
      const volatile = leastCertain(parameters.map((parameter) => parameter.volatile));
      if (!volatile) return change;
      if (oldPath === path) return { ...change, volatile };
      return { ...change, ids: this.ids.explain(this.masks.text(oldPath), this.masks.text(path)) };
    });
  }

  private headers(side: Side, before: readonly Header[], after: readonly Header[]): Change[] {
    const masked = (headers: readonly Header[], name: string): string | undefined => {
      const named = headers.filter((header) => header.name === name);
      return named.length === 0 ? undefined : named.map((header) => this.masks.header(header)).join(", ");
    };
    const [old, current] = [joinByName(before), joinByName(after)];
    return differingKeys(old, current).map((name) => ({
      part: `${side} header`,
      name: this.masks.text(name),
      before: masked(before, name),
      after: masked(after, name),
      volatile: this.volatility.header(name, old.get(name), current.get(name)),
    }));
  }

  private body(side: Side, before: Message, after: Message): Change[] {
    const part = `${side} body` as const;
    const unread = unreadChange(part, before.body, after.body);
    if (isSame(before.body.content, after.body.content)) return unread;
    return [...this.bodyChanges(side, before, after), ...unread];
  }

  private bodyChanges(side: Side, before: Message, after: Message): Change[] {
    const part = `${side} body` as const;
    const judge = (field: Field): Reason | undefined =>
      this.volatility.field(field, (id) => side === "response" && !this.isRequested(id));
    const compare = (old: string, current: string): Change[] => {
      if (old === current) return [];
      const [oldFields, fields] = [bodyFields(old, before), bodyFields(current, after)];
      if (oldFields !== undefined && fields !== undefined) {
        return diffFields(oldFields, fields, judge).map((change) => ({ part, ...change }));
      }
      if (old.includes("\n") || current.includes("\n")) return [{ part, hunks: unifiedHunks(old, current, 1) }];
      return [{ part, before: old || undefined, after: current || undefined }];
    };
    // A stream is put together first, since a secret may be spread over its chunks.
    const [oldText, text] = [bodyText(before), bodyText(after)];
    const [old, current] = [this.masks.text(oldText), this.masks.text(text)];
    const changes = compare(old, current);
    // A mask covers all of an encoded value that holds a secret, and so any other change in it too.
    const matters = (list: Change[]): boolean => list.some((change) => !change.volatile);
    const isMasked = old !== oldText || current !== text;
    if (isMasked && !matters(changes) && matters(compare(oldText, text))) {
      return [...changes, { part, before: current, after: current }];
    }
    if (changes.length > 0) return changes;
    // The chunks would show a secret piece by piece.
    const stored = ({ body: { content } }: Message): string | undefined =>
      isMasked ? undefined : typeof content === "string" ? this.masks.text(content) : describeBytes(content);
    return [{ part, before: stored(before), after: stored(after), summary: "another layout", volatile: "layout" }];
  }

  private isRequested(id: string): boolean {
    this.requested ??= new Set(
      this.cassette.interactions.flatMap(
        ({ url, request }) => `${url} ${request.body.content}`.match(/[\w-]{6,}/g) ?? [],
      ),
    );
    return this.requested.has(id);
  }
}

function splitUrl(url: string): [path: string, query: string] {
  const at = url.indexOf("?");
  return at === -1 ? [url, ""] : [url.slice(0, at), url.slice(at + 1)];
}

/** One reason for several changes, if each has one. */
function leastCertain(reasons: readonly (Reason | undefined)[]): Reason | undefined {
  if (reasons.includes(undefined)) return undefined;
  return reasons.includes("time") ? "time" : reasons[0];
}

/** What could not be decoded can still be told apart by its stored bytes. */
function unreadChange(part: Change["part"], before: Body, after: Body): Change[] {
  if (!before.incomplete && !after.incomplete) return [];
  const stored = ({ stored: [raw = ""] }: Body): string => describeBytes(Buffer.from(raw));
  const [old, current] = [stored(before), stored(after)];
  return old === current ? [] : [{ part, name: "(not wholly decoded)", before: old, after: current }];
}

function isSame(left: string | Buffer, right: string | Buffer): boolean {
  return typeof left === "string" || typeof right === "string" ? left === right : left.equals(right);
}

function joinByName(headers: readonly Header[]): Map<string, string> {
  const joined = new Map<string, string>();
  for (const { name, value } of headers) joined.set(name, joined.has(name) ? `${joined.get(name)}, ${value}` : value);
  return joined;
}

function differingKeys(before: Map<string, string>, after: Map<string, string>): string[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((key) => before.get(key) !== after.get(key));
}
