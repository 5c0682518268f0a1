import path from "node:path";
import { deltasOnDisk } from "../../catalog/layout.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import type { Step } from "../install/steps.js";
import { archiveGlobs, archiveSamples, cassetteSamples } from "../samples.js";
import { ignoreFileGaps, manifestGaps, planExcluderRemoval } from "./excluders.js";
import { largeFileGaps } from "./large-files.js";
import type { Gap, Subject } from "./subject.js";
import { nxGaps, planNxRemoval, turboGaps, workflowGaps } from "./watchers.js";

export type { Gap } from "./subject.js";

function subjectOf(repository: Repository, config: Config): Subject {
  const samples = cassetteSamples(repository, config);
  const files = [config.masterPath, ...deltasOnDisk(config).map((name) => path.join(config.testDirectory, name))];
  return {
    repository,
    config,
    cassettes: [...samples.values()],
    folders: [...samples.keys()],
    archives: archiveSamples(repository, config),
    globs: archiveGlobs(config, repository.root),
    largest: files.reduce((largest, file) => Math.max(largest, lstat(file)?.size ?? 0), 0),
  };
}

/** What kept the cassettes out must keep the archives out, and what watched them must go on watching. */
export async function findGaps(repository: Repository, config: Config): Promise<Gap[]> {
  const subject = subjectOf(repository, config);
  if (subject.cassettes.length === 0) return [];
  return [
    ...ignoreFileGaps(subject),
    ...manifestGaps(subject),
    ...(await largeFileGaps(subject)),
    ...turboGaps(subject),
    ...nxGaps(subject),
    ...(await workflowGaps(subject)),
  ];
}

/** Takes out the lines that the gaps' steps added. */
export function planGapRemoval(repository: Repository, config: Config): Step[] {
  const subject = subjectOf(repository, config);
  return [...planExcluderRemoval(subject), ...planNxRemoval(subject)];
}
