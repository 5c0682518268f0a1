import fs from "node:fs";
import path from "node:path";
import { ignoreRulesWith } from "../../git/worktree-files.js";
import { displayPath } from "../../system/paths.js";
import { planLines } from "../install/rules.js";
import type { Step } from "../install/steps.js";
import { filesAbove, type Gap, type Subject, seenFrom } from "./subject.js";

/** Lists of what a tool leaves out. These follow .gitignore, where a name without a slash matches at any depth. */
const LIKE_GITIGNORE = [".npmignore", ".gcloudignore", ".vercelignore", ".ebignore", ".cfignore"];
/** In these, every pattern starts at the file's own directory. */
const ANCHORED = [".dockerignore", ".containerignore", ".vscodeignore"];
const PURPOSE = "archives stay out, as the cassettes did";

function leftOut({ repository }: Subject, file: string, names: string[]): Set<string> {
  const text = fs.readFileSync(file, "utf8");
  const rules = ANCHORED.includes(path.basename(file)) ? text.replace(/^(!?)(?:\.?\/)?(?=[^\s#!])/gm, "$1/") : text;
  const found = ignoreRulesWith(repository, new Map([[".gitignore", Buffer.from(rules)]]), names);
  return new Set(names.filter((name) => found.get(name)?.source.startsWith(".gitignore:")));
}

function linesFor(file: string, globs: string[]): string[] {
  return ANCHORED.includes(path.basename(file)) ? globs : globs.map((glob) => `/${glob}`);
}

export function ignoreFileGaps(subject: Subject): Gap[] {
  return filesAbove(subject.repository, subject.archives, [...LIKE_GITIGNORE, ...ANCHORED]).flatMap(
    ({ directory, file }): Gap[] => {
      const [cassettes, archives] = [seenFrom(directory, subject.cassettes), seenFrom(directory, subject.archives)];
      const out = leftOut(subject, file, [...cassettes, ...archives]);
      const excluded = cassettes.filter((name) => out.has(name));
      const lines = linesFor(file, seenFrom(directory, subject.globs));
      const name = displayPath(file);
      if (excluded.length === 0) {
        // A package needs no cassettes, but tests in an image do.
        if (!/docker|container/.test(path.basename(file)) || !archives.some((it) => out.has(it))) return [];
        const add = lines.map((line) => `!${line}`).join(" and ");
        return [{ file, message: `${name} leaves out the archives, so an image cannot rent. Add the lines ${add}` }];
      }
      if (archives.every((it) => out.has(it))) return [];
      const some = excluded.length < cassettes.length ? "some of " : "";
      const message = `${name} leaves out ${some}the cassettes, but not the archives. Add the lines ${lines.join(" and ")}`;
      // Whatever uses the other cassettes needs the archives.
      if (some) return [{ file, message }];
      return [{ file, message, steps: planLines(file, { add: lines }, { purpose: PURPOSE, shared: true }) }];
    },
  );
}

export function planExcluderRemoval(subject: Subject): Step[] {
  return filesAbove(subject.repository, subject.archives, [...LIKE_GITIGNORE, ...ANCHORED]).flatMap(
    ({ directory, file }) => {
      const remove = linesFor(file, seenFrom(directory, subject.globs));
      return planLines(file, { remove }, { purpose: PURPOSE, shared: true });
    },
  );
}
