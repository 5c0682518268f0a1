import type { Body, Interaction } from "../../formats/model.js";

type Key = (interaction: Interaction) => string;

const content = (body: Body): string => body.content.toString("latin1");
const byPath: Key = ({ method, url }) => `${method} ${url.split("?", 1)[0]}`;
const byUrl: Key = ({ method, url }) => `${method} ${url}`;
const byRequest: Key = (interaction) => `${byUrl(interaction)}\n${content(interaction.request.body)}`;
const byExchange: Key = (interaction) => `${byRequest(interaction)}\n${content(interaction.response.body)}`;

/** For each new interaction, the index of the old one that it stands for. The closest likeness is served first. */
export function pairInteractions(
  before: readonly Interaction[],
  after: readonly Interaction[],
): (number | undefined)[] {
  const partners: (number | undefined)[] = after.map(() => undefined);
  // Requests that kept their order are paired in it, even if two answers to one request changed places.
  if (before.length === after.length && before.every((old, index) => byUrl(old) === byUrl(after[index] ?? old))) {
    return after.map((_, index) => index);
  }
  const free = new Map(before.entries());
  for (const key of [byExchange, byRequest, byUrl, byPath]) {
    const queues = new Map<string, number[]>();
    for (const [index, interaction] of [...free].reverse()) {
      const name = key(interaction);
      const queue = queues.get(name) ?? [];
      queue.push(index);
      queues.set(name, queue);
    }
    for (const [index, interaction] of after.entries()) {
      if (partners[index] !== undefined) continue;
      const partner = queues.get(key(interaction))?.pop();
      partners[index] = partner;
      if (partner !== undefined) free.delete(partner);
    }
  }
  return partners;
}
