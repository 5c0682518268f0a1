import type { Cassette, Interaction, Metadata } from "../../formats/model.js";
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
export function listInteractions({ interactions }: Cassette, status: Status, masks: Masks): Detail {
  const listed = interactions.map((interaction, index) => describe(status, index, interaction, masks));
  return { kind: "interactions", interactions: listed, reordered: false, changes: [] };
}

export function diffInteractions(before: Cassette, after: Cassette, { masks, volatility, all }: Rules): Detail {
  const [old, current] = [before.interactions, after.interactions];
  // Polly.js looks a request up by its hash, and its persisters sort the entries as they like.
  const isOrdered = after.recorder !== "Polly.js";
  const partners = pairInteractions(old, current, isOrdered);
  const pairs = current.flatMap((interaction, index) => {
    const partner = old[partners[index] ?? -1];
    return partner ? [[partner, interaction] as const] : [];
  });
  const comparer = new Comparer(masks, volatility, after, pairs);
  const sieve = new Sieve(all);
  const kept = new Set(partners.filter((partner) => partner !== undefined));
  const interactions = old.flatMap((gone, index) => (kept.has(index) ? [] : describe("removed", index, gone, masks)));
  for (const [index, interaction] of current.entries()) {
    const partner = old[partners[index] ?? -1];
    const changes = partner ? sieve.keep(comparer.interaction(partner, interaction)) : [];
    if (partner && changes.length === 0) continue;
    interactions.push({ ...describe(partner ? "modified" : "added", index, interaction, masks), changes });
  }
  interactions.sort((left, right) => left.number - right.number);

  const reordered = isOrdered && [...kept].some((partner, index, order) => partner < (order[index - 1] ?? 0));
  const changes = sieve.keep(comparer.metadata(withComments(before), withComments(after)));
  if (interactions.length + changes.length === 0 && !reordered) return { kind: sieve.kind };
  return { kind: "interactions", interactions, reordered, changes };
}

function withComments({ metadata, comments }: Cassette): Metadata {
  return comments ? new Map(metadata).set("(comments)", comments) : metadata;
}

function describe(status: Status, index: number, interaction: Interaction, masks: Masks): InteractionDiff {
  return {
    status,
    number: index + 1,
    method: masks.text(interaction.method),
    url: masks.text(interaction.url),
    responseStatus: masks.text(interaction.status),
    changes: [],
  };
}
