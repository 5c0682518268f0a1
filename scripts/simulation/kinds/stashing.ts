import { git } from "../play.js";
import { cassetteAt, PENDING } from "../repository.js";
import type { Side } from "../stage.js";
import type { Twin } from "../twin.js";
import { need } from "../verdicts.js";
import type { Action, Kind, Kinds } from "./kind.js";
import { add, someRecordings } from "./recording.js";

export const noteFile = (twin: Twin): string => `note-${twin.world.step % 3}`;

/** `withNote` changes a file of code too. */
function stash(name: string, flags: string[], withNote: boolean): Action {
  return {
    name,
    run(twin) {
      const hasPath = flags.includes("--");
      if (withNote || hasPath) twin.edit(noteFile(twin));
      const args = ["stash", "-q", ...flags, ...(hasPath ? [noteFile(twin)] : [])];
      if (hasPath || flags.includes("-u") || twin.newFiles.length === 0) return git(twin, args, { verb: "stash" });
      twin.world.allow("added");
      twin.loose.write(".git/code", "/file-*\n");
      return git(twin, args, { verb: "stash", loose: ["-c", "core.excludesFile=.git/code", ...args, "-u"] });
    },
  };
}

function stashing(name: string, weight: number, flags: string[]): Kind {
  return {
    weights: [weight, 0],
    plan(twin, random) {
      const staged = random.chance(flags.includes("--keep-index") ? 0.9 : 0.15);
      const first = staged ? [...someRecordings(twin, random), add] : [];
      return [...first, ...someRecordings(twin, random), stash(name, flags, random.chance(0.5))];
    },
  };
}

/** The paths that a stash changes, and its untracked ones. */
function pathsOf(twin: Twin, side: Side, number: number): { changed: string[]; untracked: string[] } {
  const objects = twin.world.objects[side];
  const { files, parents } = objects.commit(twin.stashes(side)[number] ?? "");
  const [base, , third] = parents.map((parent) => objects.commit(parent).files);
  const changed = [...files.keys(), ...(base?.keys() ?? [])].filter((file) => files.get(file) !== base?.get(file));
  return { changed, untracked: [...(third?.keys() ?? [])] };
}

function unstash(verb: string, number: number): Action {
  return {
    name: `stash-${verb}`,
    async run(twin) {
      const stash = twin.stashes()[number];
      need(stash);
      const args = ["stash", verb, "-q", ...(number > 0 ? [String(number)] : [])];
      if (verb === "drop") return git(twin, args, { verb: "stash" });
      const { changed, untracked } = pathsOf(twin, "loose", number);
      const { changes } = twin.status.loose;
      const tracked = twin.world.objects.loose.commit(twin.head).files;
      // Git gives up half way on these, with loose files too.
      need(!untracked.some((file) => tracked.has(file) || changes.has(file)) && !twin.hasStaged);
      need(!changed.some((file) => changes.has(file)));
      const packed = pathsOf(twin, "packed", number);
      const hasRecordings = [...changed, ...untracked].some(cassetteAt);
      if (twin.edited.length > 0 && hasRecordings && packed.changed.includes(PENDING)) {
        // A draft that is not staged may hold the edits, and then git sees no line in the way.
        need(packed.untracked.length === 0 && !twin.hasDraft);
        twin.world.allow("one-file");
        return git(twin, args, { verb: "stash", loose: [], isRefused: true });
      }
      await git(twin, args, { verb: "stash", stash: number, sources: twin.world.parents(stash).slice(0, 1) });
    },
  };
}

function unstashing(verb: string, weight: number): Kind {
  return {
    weights: [weight, 0],
    plan(twin, random) {
      need(twin.status.loose.stashes > 0);
      return [unstash(verb, random.between(0, twin.status.loose.stashes - 1))];
    },
  };
}

export const STASHING: Kinds = {
  stash: stashing("stash", 4, []),
  "stash-untracked": stashing("stash-untracked", 2, ["-u"]),
  "stash-keep-index": stashing("stash-keep-index", 2, ["--keep-index"]),
  "stash-path": stashing("stash-path", 1, ["--"]),
  "stash-pop": unstashing("pop", 12),
  "stash-apply": unstashing("apply", 4),
  "stash-drop": unstashing("drop", 2),
};
