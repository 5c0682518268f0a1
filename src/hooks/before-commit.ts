import path from "node:path";
import type { Config } from "../config/index.js";
import { hasGitFile, type Repository } from "../git/repository.js";
import { gitStatusLater } from "../git/run.js";
import { dropOffResult } from "../operations/lifecycle.js";
import { dropOff, planFor } from "../sync/drop-off.js";
import { guardCommit } from "../sync/guard.js";
import { hasChanges } from "../sync/plan.js";
import { type Session, withSession } from "../sync/session.js";
import { stageArchives, unstagedArchives } from "../sync/stage.js";
import { dropOffSummary, rentSummary } from "../sync/summaries.js";
import type { Survey } from "../sync/survey.js";
import { Reporter } from "../system/reporter.js";
import { rememberQuietMoment } from "./remember.js";

/** Whether the disk, the index and HEAD all agree, so that a commit would have nothing to pack, scan or stage. */
export async function isEverythingCommitted(session: Session, survey: Survey): Promise<boolean> {
  const [index, head] = [session.archives.inIndex(), session.archives.inTree("HEAD")];
  const { added, removed } = unstagedArchives(session, survey, index);
  const isAsInHead = index.size === head.size && [...index].every(([name, { oid }]) => head.get(name)?.oid === oid);
  return added.length + removed.length === 0 && isAsInHead && !hasChanges(await planFor(session, survey));
}

/** Gives whether it staged anything. */
async function dropOffAndStage(session: Session, wouldBeEmpty: Promise<boolean>): Promise<boolean> {
  const outcome = await dropOff(session, {
    strict: true,
    gate: (coming, onDisk) => guardCommit(session, coming, onDisk),
  });
  const staged = await stageArchives(session, outcome.survey, () => wouldBeEmpty);
  for (const summary of [rentSummary(outcome.caughtUp), dropOffSummary(dropOffResult(session, outcome, staged))]) {
    if (summary) session.reporter.note(summary);
  }
  rememberQuietMoment(session, outcome.survey, true);
  return staged.length > 0;
}

/** Drops off and stages every package. Gives what went wrong, which stops the commit. */
export async function beforeCommit(repository: Repository, configs: readonly Config[]): Promise<unknown[]> {
  // Git decides that a commit is empty from the index as it was before this hook.
  const wouldBeEmpty = gitStatusLater(repository, ["diff-index", "--cached", "--quiet", "HEAD", "--"]).then(
    (status) => status === 0 && !hasGitFile(repository, "MERGE_HEAD"),
  );
  let hasStaged = false;
  for (const config of configs) {
    const project = { config, repository, reporter: new Reporter(config.silent) };
    try {
      hasStaged = (await withSession(project, (session) => dropOffAndStage(session, wouldBeEmpty))) || hasStaged;
    } catch (error) {
      return [error];
    }
  }
  if (hasStaged && (await wouldBeEmpty)) {
    const again = path.basename(repository.indexFile).startsWith("next-index-")
      ? "commit again without paths"
      : "run the same command again";
    // Also when silent: nothing else explains git's refusal. With --amend or --allow-empty, git does not refuse.
    new Reporter(false).warn(`Only cassettes changed. If git says that there is nothing to commit, ${again}.`);
  }
  return [];
}
