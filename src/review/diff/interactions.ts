import type { Cassette, Interaction } from "../../formats/model.js";
import type { Comparer } from "./changes.js";
import type { Change, Detail, InteractionDiff, Status } from "./model.js";
import { pairInteractions } from "./pairing.js";

/** A side is undefined when the cassette was added or removed. */
export function diffInteractions(
  before: Cassette | undefined,
  after: Cassette | undefined,
  comparer: Comparer,
): Detail {
  const [old, current] = [before?.interactions ?? [], after?.interactions ?? []];
  const partners = pairInteractions(old, current);
  const kept = new Set(partners.filter((partner) => partner !== undefined));
  const interactions: InteractionDiff[] = [];
  const report = (status: Status, index: number, interaction: Interaction, changes: Change[] = []): void => {
    const { masker } = comparer;
    interactions.push({
      status,
      number: index + 1,
      method: masker.text(interaction.method),
      url: masker.text(interaction.url),
      responseStatus: masker.text(interaction.status),
      changes,
    });
  };

  for (const [index, interaction] of old.entries()) if (!kept.has(index)) report("removed", index, interaction);
  for (const [index, interaction] of current.entries()) {
    const partner = old[partners[index] ?? -1];
    const changes = partner ? comparer.interaction(partner, interaction) : [];
    if (!partner || changes.length > 0) report(partner ? "modified" : "added", index, interaction, changes);
  }
  interactions.sort((left, right) => left.number - right.number);

  const reordered = [...kept].some((partner, index, order) => partner < (order[index - 1] ?? 0));
  const changes = before && after ? comparer.metadata(before.metadata, after.metadata) : [];
  if (before && after && interactions.length + changes.length === 0 && !reordered) {
    return { kind: comparer.folded ? "volatile" : "formatting" };
  }
  return { kind: "interactions", interactions, reordered, changes };
}
