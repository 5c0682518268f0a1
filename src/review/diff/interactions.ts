import { formatJson, parseJson } from "../../formats/json.js";
import type { Cassette, Interaction, Message, Metadata } from "../../formats/model.js";
import { isFields } from "../../formats/values.js";
import { clip } from "../render/clip.js";
import { Comparer } from "./changes.js";
import { withoutIds } from "./ids.js";
import type { Change, Detail, InteractionDiff, Masks, Status } from "./model.js";
import { pairInteractions } from "./pairing.js";
import { readableBody } from "./size.js";
import { withoutTimes } from "./times.js";
import type { Volatility } from "./volatile.js";

export interface Rules {
  masks: Masks;
  volatility: Volatility;
  /** Keep the volatile changes. */
  all: boolean;
}

/** Drops the volatile changes unless `all` is set, and remembers whether there were any. */
export class VolatileFilter {
  /** What to call a cassette in which nothing else is found. */
  kind: "volatile" | "formatting" = "formatting";

  constructor(private readonly all: boolean) {}

  keep(changes: Change[]): Change[] {
    if (changes.some(({ volatile }) => volatile && volatile !== "layout")) this.kind = "volatile";
    return this.all ? changes : changes.filter(({ volatile }) => !volatile);
  }
}

/** Every interaction of a cassette that was added or removed. */
export function listInteractions({ interactions }: Cassette, status: Status, rules: Rules): Detail {
  const listed = interactions.map((interaction, index) =>
    describe(status, index, interaction, rules, status === "added"),
  );
  return { kind: "interactions", interactions: listed, reordered: false, changes: [] };
}

export function diffInteractions(before: Cassette, after: Cassette, rules: Rules): Detail {
  const { masks, volatility, all } = rules;
  const [old, current] = [before.interactions, after.interactions];
  // These two recorders do not store interactions in the order of the requests, so their order means nothing.
  const isOrdered = after.recorder !== "Polly.js" && after.recorder !== "Playwright";
  const partners = pairInteractions(old, current, isOrdered);
  const pairs = current.flatMap((interaction, index) => {
    const partner = old[partners[index] ?? -1];
    return partner ? [[partner, interaction] as const] : [];
  });
  const comparer = new Comparer(masks, volatility, after, pairs);
  const filter = new VolatileFilter(all);
  const kept = new Set(partners.filter((partner) => partner !== undefined));
  const found = new Map(
    pairs.map(([partner, interaction]) => [interaction, comparer.interaction(partner, interaction)]),
  );
  const ids = comparer.foldIds(before, [...found.values()].flat());
  const newIds = ids.length > 0 ? ids : undefined;

  const interactions = old.flatMap((gone, index) =>
    kept.has(index) ? [] : describe("removed", index, gone, rules, false),
  );
  for (const [index, interaction] of current.entries()) {
    const partner = old[partners[index] ?? -1];
    const changes = filter.keep(found.get(interaction) ?? []);
    if (partner && changes.length === 0) continue;
    const hasAnswer = partner?.status !== interaction.status;
    interactions.push({ ...describe(partner ? "modified" : "added", index, interaction, rules, hasAnswer), changes });
  }
  interactions.sort((left, right) => left.number - right.number);

  const reordered = isOrdered && [...kept].some((partner, index, order) => partner < (order[index - 1] ?? 0));
  const changes = filter.keep(comparer.metadata(withComments(before), withComments(after)));
  if (interactions.length + changes.length === 0 && !reordered) return { kind: filter.kind, newIds };
  return { kind: "interactions", interactions, reordered, changes, newIds };
}

function withComments({ metadata, comments }: Cassette): Metadata {
  return comments ? new Map(metadata).set("(comments)", comments) : metadata;
}

function describe(
  status: Status,
  index: number,
  interaction: Interaction,
  { masks, all }: Rules,
  hasAnswer: boolean,
): InteractionDiff {
  return {
    status,
    number: index + 1,
    method: masks.text(interaction.method),
    url: masks.text(interaction.url),
    responseStatus: masks.text(interaction.status),
    answer: hasAnswer ? shortAnswer(interaction.response, masks, all) : undefined,
    changes: [],
  };
}

const ANSWER_WIDTH = 300;
const STRING_WIDTH = 120;

/** A response's body on one line, masked. Undefined if it is empty. */
function shortAnswer(response: Message, masks: Masks, isWhole: boolean): string | undefined {
  const text = masks.text(readableBody(response));
  const json = parseJson(text);
  const line = json === undefined ? text.trim() : formatJson(json);
  if (isWhole || line.length <= ANSWER_WIDTH) return line || undefined;
  return clip(json === undefined ? line.replace(/\s+/g, " ") : gist(json), ANSWER_WIDTH);
}

/** JSON without what tells a reader least: ids, times, empty values, the ends of long texts and of lists. */
function gist(value: unknown): string {
  if (Array.isArray(value)) {
    return `[${[...value.slice(0, 2).map(gist), ...(value.length > 2 ? [`… ${value.length - 2} more`] : [])].join()}]`;
  }
  if (!isFields(value)) return clip(formatJson(value), STRING_WIDTH);
  const fields = Object.entries(value).map(([name, item]) => ({ name, text: gist(item) }));
  const telling = fields.filter(({ text }) => !/^(?:null|"?\*?"?|\[\]|\{…?\})$/.test(withoutTimes(withoutIds(text))));
  const rest = telling.length < fields.length ? ["…"] : [];
  return `{${[...telling.map(({ name, text }) => `${formatJson(name)}:${text}`), ...rest].join()}}`;
}
