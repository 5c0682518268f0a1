import path from "node:path";
import { deltasOnDisk } from "../../catalog/layout.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import type { Step } from "../install/steps.js";
import { archiveGlobs, archiveSamples, cassetteSamples } from "../samples.js";
import { ignoreFileGaps, planExcluderRemoval } from "./excluders.js";
import type { Gap, Subject } from "./subject.js";
import { largeFileGaps, nxGaps, planNxRemoval, turboGaps } from "./watchers.js";

export type { Gap } from "./subject.js";

function subjectOf(repository: Repository, config: Config): Subject {
  const files = [config.masterPath, ...deltasOnDisk(config).map((name) => path.join(config.testDirectory, name))];
  return {
    repository,
    config,
    cassettes: [...cassetteSamples(repository, config).values()],
    archives: archiveSamples(repository, config),
    globs: archiveGlobs(config, repository.root),
    largest: files.reduce((largest, file) => Math.max(largest, lstat(file)?.size ?? 0), 0),
  };
}

/** What kept the cassettes out must keep the archives out, and what watched them must go on watching. */
export async function findGaps(repository: Repository, config: Config): Promise<Gap[]> {
  const subject = subjectOf(repository, config);
  if (subject.cassettes.length === 0) return [];
  return [ignoreFileGaps, largeFileGaps, turboGaps, nxGaps].flatMap((find) => find(subject));
}

/** Takes out the lines that the gaps' steps added. */
export function planGapRemoval(repository: Repository, config: Config): Step[] {
  const subject = subjectOf(repository, config);
  return [...planExcluderRemoval(subject), ...planNxRemoval(subject)];
}
