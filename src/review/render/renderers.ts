import { someOf } from "../../system/terminal.js";
import type { CassetteDiff, Status } from "../diff/model.js";
import { indented } from "./changes.js";
import { asReviewed, verdict } from "./details.js";
import { hunkLine, type Line, type Palette, paint } from "./palette.js";
import { type Counted, MORE_FIELDS, Report, tally, totals } from "./report.js";

/** Takes one cassette at a time and keeps only what it will print, so that a large diff fits in memory. */
export interface Renderer {
  /** The text that can be printed now. */
  add(cassette: CassetteDiff): string;
  end(): string;
}

export async function* render(cassettes: AsyncIterable<CassetteDiff>, renderer: Renderer): AsyncGenerator<string> {
  for await (const cassette of cassettes) yield renderer.add(cassette);
  yield renderer.end();
}

export function textRenderer(palette?: Palette, all = false): Renderer {
  const report = new Report(all);
  return {
    add(cassette) {
      report.add(cassette);
      return "";
    },
    end() {
      const { totals: heading = "", summary, unnamed, blocks, folded, repeaters } = report.finish();
      if (unnamed.length > 0) blocks.unshift({ title: MORE_FIELDS, lines: unnamed });
      const text = blocks.map(({ title, lines }, index) => {
        // Plain renames come as one list.
        const gap = index > 0 && lines.length + (blocks[index - 1]?.lines.length ?? 0) > 0 ? "\n" : "";
        return gap + paint([{ text: title, colour: "bold" }, ...indented(lines)], palette);
      });
      if (repeaters.length > 0) folded[0] += `: ${someOf(repeaters)}. See each place with --all`;
      const closing = paint(
        folded.map((line): Line => ({ text: line, colour: "dim" })),
        palette,
      );
      const opening = summary.length > 0 ? `${paint([{ text: heading, colour: "bold" }, ...summary], palette)}\n` : "";
      return opening + text.join("") + (blocks.length > 0 && closing ? "\n" : "") + closing;
    },
  };
}

/** A unified diff, of cassettes that were compared with `raw: true`. */
export function rawRenderer(palette?: Palette): Renderer {
  return {
    add(cassette) {
      const hasHunks = cassette.kind === "text" && (cassette.hunks.length > 0 || cassette.status !== "modified");
      const lines: Line[] = [
        { text: `--- ${cassette.status === "added" ? "/dev/null" : `a/${cassette.name}`}`, colour: "bold" },
        { text: `+++ ${cassette.status === "removed" ? "/dev/null" : `b/${cassette.name}`}`, colour: "bold" },
        ...(hasHunks ? cassette.hunks.map(hunkLine) : [{ text: verdict(cassette) }]),
      ];
      return paint(lines, palette);
    },
    end: () => "",
  };
}

const LETTERS = { added: "A", removed: "D", modified: "M" } as const;
const MAX_NAME_COLUMN = 60;

/** Needs no content: `statusOf` gives the status of a changed cassette without loading it. */
export function nameStatusLine({ name, status }: { name: string; status: Status }): string {
  return paint([{ text: `${LETTERS[status]}\t${name}` }], undefined);
}

export function statRenderer(palette?: Palette): Renderer {
  const rows: (Counted & { name: string; stat: string })[] = [];
  return {
    add(diff) {
      const cassette = asReviewed(diff);
      if (!cassette) return "";
      const { name, status, renamedFrom } = cassette;
      const stat = renamedFrom !== undefined && !diff.sinceRename ? "renamed" : statOf(cassette);
      rows.push({ name: renamedFrom === undefined ? name : `${renamedFrom} → ${name}`, status, renamedFrom, stat });
      return "";
    },
    end() {
      if (rows.length === 0) return "";
      const widest = rows.reduce((most, { name }) => Math.max(most, name.length), 0);
      const width = Math.min(MAX_NAME_COLUMN, widest);
      const lines = rows.map(({ name, stat }): Line => ({ text: ` ${name.padEnd(width)} | ${stat}` }));
      return paint([...lines, { text: ` ${totals(rows)}`, colour: "bold" }], palette);
    },
  };
}

function statOf(cassette: CassetteDiff): string {
  if (cassette.kind === "interactions") {
    if (cassette.interactions.length > 0) return `interactions: ${tally(cassette.interactions)}`;
    if (cassette.status !== "modified") return "no interactions";
    return cassette.reordered ? "reordered" : "metadata";
  }
  if (cassette.kind !== "text") return verdict(cassette);
  if (cassette.changes) return `fields: ${cassette.changes.length} changed`;
  const lines = (sign: string): number => cassette.hunks.filter((line) => line.startsWith(sign)).length;
  return `lines: +${lines("+")} -${lines("-")}`;
}
