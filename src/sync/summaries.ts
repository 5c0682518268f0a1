import { displayPath, shellQuote } from "../system/paths.js";
import { count, someOf } from "../system/terminal.js";
import type { ShelfLabel, ShelfReason } from "../workdir/shelf.js";
import type { DropOffResult, OverlapReport, RentResult } from "./results.js";

const REASONS: Record<ShelfReason, string> = {
  edited: "edited since the last rent",
  conflict: "the archives changed too",
  wiped: "in no archive",
  uncommitted: "dropped off, but never committed",
  removed: "in no commit",
  replaced: "replaced",
  stashed: "stashed",
  discarded: "discarded by git",
};

export function shelfAdvice([first = "", ...more]: readonly string[]): string {
  return more.length > 0
    ? "See them with: blockbuster shelf list, and get one back with: blockbuster shelf restore CASSETTE"
    : `Get it back here with: blockbuster shelf restore ${first.startsWith("-") ? "-- " : ""}${shellQuote(first)}`;
}

/** Says what went to the shelf, and how it gets back. What goes with a stash is routine. */
export function shelvedMessages(labels: readonly ShelfLabel[]): { text: string; isRoutine: boolean }[] {
  const stashed = labels.filter(({ reason }) => reason === "stashed").map(({ cassette }) => cassette);
  const others = labels.filter(({ reason }) => reason !== "stashed");
  const names = others.map(({ cassette }) => cassette);
  const reasons = [...new Set(others.map(({ reason }) => REASONS[reason]))].join("; ");
  const [home, ...homes] = new Set(others.map(({ returnsOn }) => returnsOn[0]));
  const comesBack =
    home && homes.length === 0 ? `${names.length > 1 ? "They come" : "It comes"} back on ${home}. ` : "";
  return [
    ...(stashed.length > 0 ? [{ text: `Stashed ${someOf(stashed)}.`, isRoutine: true }] : []),
    ...(names.length > 0
      ? [{ text: `Shelved ${someOf(names)} (${reasons}). ${comesBack}${shelfAdvice(names)}`, isRoutine: false }]
      : []),
  ];
}

export function missingWarning(names: readonly string[]): string {
  const removal = names.length === 1 ? `rm ${shellQuote(names[0] ?? "")}` : "drop-off --prune --stage";
  return `Missing, but still archived: ${someOf(names)}. To remove ${names.length === 1 ? "it" : "them"}: blockbuster ${removal}`;
}

function sentence(parts: (string | false)[]): string | undefined {
  const text = parts.filter(Boolean).join(", ");
  return text ? `${text.charAt(0).toUpperCase()}${text.slice(1)}.` : undefined;
}

/** `undefined` if nothing happened. */
export function rentSummary({ written, removed, returned }: RentResult): string | undefined {
  return sentence([
    written.length > 0 && `rented ${count(written.length, "cassette")}`,
    removed.length > 0 && `removed ${written.length > 0 ? removed.length : count(removed.length, "cassette")}`,
    returned.length > 0 && `brought ${someOf(returned)} back from the shelf`,
  ]);
}

/** `undefined` if nothing happened. */
export function dropOffSummary(result: DropOffResult, dryRun: boolean = false): string | undefined {
  const { archive, replaced, added, changed, removed, staged } = result;
  const kinds = Object.entries({ new: added, changed, removed }).filter(([, names]) => names.length > 0);
  const detail = kinds.map(([kind, names]) => `${names.length} ${kind}`).join(", ") || "no change";
  const [packed, dropped] = dryRun
    ? ["Would pack", "Would remove"]
    : [staged.length > 0 ? "Packed and staged" : "Packed", "Removed"];
  if (archive) return `${packed} ${displayPath(archive)} (${detail}).`;
  if (replaced[0]) return `${dropped} ${displayPath(replaced[0])}, which has nothing left to hold (${detail}).`;
  return staged.length > 0 ? `Staged ${someOf(staged.map(displayPath))}.` : undefined;
}

export function overlapLine({ cassette, winner, hidden }: OverlapReport): string {
  return `${cassette}: ${displayPath(winner)} hides the version in ${hidden.map(displayPath).join(" and ")}`;
}

export function overlapAdvice([first, ...more]: readonly OverlapReport[]): string {
  const example = first && more.length === 0 ? shellQuote(first.cassette) : "CASSETTE";
  return `Record it again, or pick one with: blockbuster resolve ${example} --from DELTA`;
}

const MOST_DESCRIBED = 5;

export function overlapWarning(overlaps: readonly OverlapReport[]): string[] {
  const rest = overlaps.slice(MOST_DESCRIBED).map(({ cassette }) => cassette);
  return [
    `${count(overlaps.length, "overlap")}: changed on two branches, and the later delta wins.`,
    ...overlaps.slice(0, MOST_DESCRIBED).map((overlap) => `  ${overlapLine(overlap)}`),
    ...(rest.length > 0 ? [`  Likewise: ${rest.join(", ")}`] : []),
    overlapAdvice(overlaps),
  ];
}
