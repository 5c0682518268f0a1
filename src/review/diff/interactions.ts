import type { Cassette, Interaction, Metadata } from "../../formats/model.js";
import { shortAnswer } from "./answer.js";
import { Comparer, type Masks } from "./changes.js";
import type { Change, Detail, InteractionDiff, Status } from "./model.js";
import { pairInteractions } from "./pairing.js";
import type { Volatility } from "./volatile.js";

export interface Rules {
  masks: Masks;
  volatility: Volatility;
  /** Keep the volatile changes. */
  all: boolean;
}

/** Sorts out the volatile changes, and remembers that there were some. */
export class Sieve {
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
  // These look a request up, and write the entries in an order of their own.
  const isOrdered = after.recorder !== "Polly.js" && after.recorder !== "Playwright";
  const partners = pairInteractions(old, current, isOrdered);
  const pairs = current.flatMap((interaction, index) => {
    const partner = old[partners[index] ?? -1];
    return partner ? [[partner, interaction] as const] : [];
  });
  const comparer = new Comparer(masks, volatility, after, pairs);
  const sieve = new Sieve(all);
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
    const changes = sieve.keep(found.get(interaction) ?? []);
    if (partner && changes.length === 0) continue;
    const hasAnswer = partner?.status !== interaction.status;
    interactions.push({ ...describe(partner ? "modified" : "added", index, interaction, rules, hasAnswer), changes });
  }
  interactions.sort((left, right) => left.number - right.number);

  const reordered = isOrdered && [...kept].some((partner, index, order) => partner < (order[index - 1] ?? 0));
  const changes = sieve.keep(comparer.metadata(withComments(before), withComments(after)));
  if (interactions.length + changes.length === 0 && !reordered) return { kind: sieve.kind, newIds };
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
