const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)] ?? 0;
const whole = (number) => Math.round(number).toLocaleString("en-US");
const spread = (numbers) => `${whole(median(numbers))} / ${whole(Math.max(0, ...numbers))}`;
const stopped = (conflicts) => `${conflicts.filter(Boolean).length} (${whole(sum(conflicts))} files)`;
const list = (counts) =>
  Object.entries(counts)
    .map(([name, count]) => `${name} ${count}`)
    .join(", ");

/** The figures of a run, as Markdown. */
export function report({ seed, counts, tally, overlaps, merges, joins, commits, sizes }) {
  const ofMerges = (side, figure) => merges.map((merge) => merge[side][figure]);
  const ofJoins = (side, kind) => joins.filter(({ how }) => how === kind).map((join) => join[side]);
  const rows = {
    [`Server merges that conflict, of ${merges.length}`]: (side) => stopped(ofMerges(side, "conflicts")),
    [`Merges in clones that conflict, of ${ofJoins("packed", "merge").length}`]: (side) =>
      stopped(ofJoins(side, "merge")),
    [`Rebases that conflict, of ${ofJoins("packed", "rebase").length}`]: (side) => stopped(ofJoins(side, "rebase")),
    "Files changed in a server merge, median / most": (side) => spread(ofMerges(side, "files")),
    "Lines changed in a server merge, median / most": (side) => spread(ofMerges(side, "lines")),
    "Tracked files below `test/` at the end": (side) => whole(sizes[side].files),
    "Their size": (side) => `${whole(sizes[side].checkout / 1000)} kB`,
    "History of main, repacked": (side) => `${whole(sizes[side].history / 1000)} kB`,
    "`git commit`, median": (side) => `${whole(median(commits.map((commit) => commit[side])))} ms`,
  };
  return [
    `Seed ${seed}: every check held over ${whole(sum(Object.values(counts)))} operations.`,
    `Operations: ${list(counts)}.`,
    `Along the way: ${list(tally)}.`,
    `Overlaps on main: ${list(overlaps)}.`,
    "",
    "| | Blockbuster | Loose files |",
    "| --- | --- | --- |",
    ...Object.entries(rows).map(([label, figure]) => `| ${label} | ${figure("packed")} | ${figure("loose")} |`),
  ].join("\n");
}
