import { Violation } from "./folder.js";

/** Stands in for the person who would have to: takes the incoming side of every conflict. Gives how many there were. */
function takeTheirs(folder, failure) {
  const files = [...folder.unmerged()];
  if (files.length === 0) throw new Violation(`Git failed with no conflict in ${folder.directory}:\n${failure.output}`);
  const kept = files.flatMap(([file, theyHaveIt]) => (theyHaveIt ? [file] : []));
  if (kept.length > 0) folder.git("checkout", "-q", "--theirs", "--", ...kept);
  for (const [file, theyHaveIt] of files) if (!theyHaveIt) folder.write(file, null);
  folder.git("add", "-A");
  return files.length;
}

/** Runs a merge or a rebase of loose files to its end, and gives the number of files that conflicted. */
export function joinLoose(folder, ...args) {
  const proceed = args[0] === "rebase" ? ["rebase", "--continue"] : ["commit", "-q", "--allow-empty", "--no-edit"];
  let conflicts = 0;
  let result = folder.try("git", ...args);
  while (result.status !== 0) {
    conflicts += takeTheirs(folder, result);
    if (args.includes("--no-commit")) break;
    result = folder.try("git", ...proceed);
  }
  return conflicts;
}
