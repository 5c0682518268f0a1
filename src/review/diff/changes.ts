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
import { asFields } from "../../formats/values.js";
import { diffFields } from "./fields.js";
import { unifiedHunks } from "./hunks.js";
import { Ids, idKey, isGenerated, OWN_ID } from "./ids.js";
import type { Change, IdChange, Masks, Reason } from "./model.js";
import { Budget, TOO_LARGE, TOO_MANY } from "./size.js";
import { Clock } from "./times.js";
import type { Field, Volatility } from "./volatile.js";

const STATUS_TEXT = /^response\.(?:status|status\.message|statusText)$/;

/** What is known of one pair of interactions while they are compared. */
interface Context {
  clock: Clock;
  method: string;
  /** The response describes a record that each recording creates again, so new ids inside it are expected. */
  isFresh: boolean;
}

/**
 * Compares the parts of one cassette, and marks the volatile changes. Values are masked whole, before anything splits
 * or shortens them.
 */
export class Comparer {
  private readonly ids = new Ids();
  private readonly budget = new Budget();
  private requested: Set<string> | undefined;

  /** `cassette` is the new recording. `pairs` holds each old interaction with the new one that corresponds to it. */
  constructor(
    private readonly masks: Masks,
    private readonly volatility: Volatility,
    private readonly cassette: Cassette,
    pairs: readonly (readonly [Interaction, Interaction])[],
  ) {
    for (const [before, after] of pairs) this.ids.learn(splitUrl(before.url)[0], splitUrl(after.url)[0]);
  }

  /** Call this in the order of the new cassette, so that an id is first seen in the response that created it. */
  interaction(before: Interaction, after: Interaction): Change[] {
    const saysStatus = (path: string): boolean => before.status !== after.status && STATUS_TEXT.test(path);
    const clock = new Clock(before, after);
    const url = this.url(before.url, after.url, clock);
    const context = { clock, method: after.method, isFresh: after.status === "201" || url.some(({ ids }) => ids) };
    const changes = [
      ...url,
      ...this.value("status", before.status, after.status),
      ...SIDES.flatMap((side) => [
        ...this.headers(side, before[side].headers, after[side].headers, clock),
        ...this.body(side, before[side], after[side], context),
      ]),
      ...this.metadata(before.metadata, after.metadata, saysStatus),
    ];
    for (const change of changes) {
      const { part, name, before: old, after: current, volatile } = change;
      if (volatile || part === "status" || !old || !current) continue;
      change.ids ??=
        this.ids.explain(old, current, name) ?? this.ids.explain(old, clock.withOldTimes(old, current), name);
      this.ids.use(change, context.isFresh);
    }
    return changes;
  }

  /** Once all interactions are compared: marks the changes that only follow from new ids, and gives those ids. */
  foldIds(before: Cassette, changes: readonly Change[]): IdChange[] {
    const consistent = new Map(this.ids.consistent(before, this.cassette).map((id) => [idKey(id), id]));
    const following = changes.filter(({ ids }) => ids?.every((id) => consistent.has(idKey(id))));
    for (const change of following) change.volatile ??= this.volatility.newId(change.name ?? "");
    // The option `volatile` can ask for a field's ids to be shown.
    for (const { ids = [], volatile } of following) if (!volatile) for (const id of ids) consistent.delete(idKey(id));
    return [...consistent.values()];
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

  private url(before: string, after: string, clock: Clock): Change[] {
    return this.value("url", before, after).map((change) => {
      const [[oldPath, oldQuery], [newPath, query]] = [splitUrl(before), splitUrl(after)];
      const path = clock.withOldTimes(oldPath, newPath);
      const parameters = diffFields(parseForm(oldQuery), parseForm(query), (it) => this.volatility.field(it, clock));
      const reasons = [...parameters.map((it) => it.volatile), ...(path === newPath ? [] : (["time"] as const))];
      const volatile = leastCertain(reasons);
      if (!volatile && oldQuery !== query) return change;
      if (oldPath === path) return { ...change, volatile };
      return { ...change, ids: this.ids.explain(this.masks.text(oldPath), this.masks.text(path)) };
    });
  }

  private headers(side: Side, before: readonly Header[], after: readonly Header[], clock: Clock): Change[] {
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
      volatile: this.volatility.header(name, old.get(name), current.get(name), clock),
    }));
  }

  private body(side: Side, before: Message, after: Message, context: Context): Change[] {
    const part = `${side} body` as const;
    const unread = unreadChange(part, before.body, after.body);
    if (isSame(before.body.content, after.body.content)) return unread;
    const byBytes = (why: string): Change => {
      const [old, current] = [before, after].map(({ body }) => describeBytes(Buffer.from(body.content)));
      return { part, name: `(${why})`, before: old, after: current };
    };
    if (!this.budget.admits(before.body, after.body)) return [byBytes(TOO_LARGE)];
    const found = this.bodyChanges(side, before, after, context);
    const listed = this.budget.limit(found);
    return [...(listed.length < found.length ? [byBytes(TOO_MANY)] : []), ...listed, ...unread];
  }

  private bodyChanges(side: Side, before: Message, after: Message, context: Context): Change[] {
    const part = `${side} body` as const;
    const judge = (field: Field): Reason | undefined =>
      this.volatility.field(field, context.clock, (id) => side === "response" && !this.isRequested(id));
    const isRenamed = (old: unknown, current: unknown): boolean =>
      this.ids.has(String(old), String(current)) || (context.isFresh && isGenerated(old) && isGenerated(current));
    const compare = (old: string, current: string): Change[] => {
      if (old === current) return [];
      const [oldFields, fields] = [bodyFields(old, before), bodyFields(current, after)];
      if (oldFields !== undefined && fields !== undefined) {
        context.isFresh ||= side === "response" && context.method === "POST" && hasNewId(oldFields, fields);
        return diffFields(oldFields, fields, judge, isRenamed).map((change) => Object.assign(change, { part }));
      }
      const volatile = judge({ name: "", before: old, after: current, parent: {} });
      if (old.includes("\n") || current.includes("\n"))
        return [{ part, hunks: unifiedHunks(old, current, 1), volatile }];
      return [{ part, before: old || undefined, after: current || undefined, volatile }];
    };
    // `bodyText` joins a streamed body's chunks before masking, since a secret may be split across them.
    const [oldText, text] = [bodyText(before), bodyText(after)];
    const [old, current] = [this.masks.text(oldText), this.masks.text(text)];
    const changes = compare(old, current);
    // An encoded value that holds a secret is masked whole, which would hide a real change elsewhere in that value.
    const matters = (list: Change[]): boolean => list.some((change) => !change.volatile);
    const isMasked = old !== oldText || current !== text;
    if (isMasked && !matters(changes) && matters(compare(oldText, text))) {
      return [...changes, { part, before: current, after: current }];
    }
    if (changes.length > 0) return changes;
    // Only the layout differs. A body with a secret is not quoted: split over chunks, the secret would escape the mask.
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

/** Whether the body's record, at the top or one level down, has a new id. A streamed answer always counts as new. */
function hasNewId(before: unknown, after: unknown, isWrapped = false): boolean {
  return Object.entries(asFields(after)).some(([name, value]) => {
    const old = asFields(before)[name];
    if (OWN_ID.test(name)) return old !== value && isGenerated(old) && isGenerated(value);
    return !isWrapped && ((name === "stream" && Array.isArray(value)) || hasNewId(old, value, true));
  });
}

export function splitUrl(url: string): [path: string, query: string] {
  const at = url.indexOf("?");
  return at === -1 ? [url, ""] : [url.slice(0, at), url.slice(at + 1)];
}

/**
 * One reason for several volatile changes, or undefined if any is not volatile. "time" wins, since a recorder may match
 * on a time in a URL.
 */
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
