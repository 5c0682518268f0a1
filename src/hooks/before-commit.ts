import path from "node:path";
import { type Catalog, foldedInto } from "../catalog/catalog.js";
import { BlockbusterError } from "../errors.js";
import { isIndexAsHead } from "../git/index-file.js";
import { hasPicksLeft } from "../git/replaying.js";
import { hasGitFile, type Repository } from "../git/repository.js";
import { git } from "../git/run.js";
import { wasCommitted } from "../git/sharing.js";
import { inspect } from "../secrets/inspect.js";
import { apply } from "../sync/apply.js";
import { type DropOffOutcome, dropOff, dropOffResult, hasStagedSelection } from "../sync/drop-off.js";
import type { Observation } from "../sync/model.js";
import { observe } from "../sync/observe.js";
import { type Session, withSession } from "../sync/session.js";
import { stageArchives } from "../sync/stage.js";
import { dropOffSummary, missingWarning, rentSummary } from "../sync/summaries.js";
import { Reporter } from "../system/reporter.js";
import { count } from "../system/terminal.js";
import type { Project } from "../workdir/project.js";
import { readState } from "../workdir/state.js";
import { gitStore } from "../workdir/store.js";
import type { IdleWatch } from "./idle.js";
import type { Pack } from "./meaning.js";

const JOINS = ["MERGE_HEAD", "SQUASH_MSG", "MERGE_MSG"];

/** Scans what is new in the coming commit, whoever packed it. */
async function guard({ archives, config, reporter }: Session, coming: Catalog, { when }: Pack): Promise<void> {
  const parents = hasGitFile(archives.repository, "MERGE_HEAD") ? ["HEAD", "MERGE_HEAD"] : ["HEAD"];
  const { stop, warnings } = await inspect(archives, coming, parents);
  // The commit that follows an `add` warns.
  if (when !== "add") for (const warning of warnings) reporter.warn(warning);
  if (!stop) return;
  const message = `${when === "add" ? "The cassettes were not packed." : "The commit was stopped."}\n${stop.message}`;
  throw new BlockbusterError(stop.code, message, { file: path.join(config.cassettePath, stop.cassettes[0] ?? "") });
}

/** A compaction that is not committed follows a switch, as any changed file does, with all the recordings that it folded. */
async function tellOfStrayCompaction({ archives, config, reporter }: Session, { master }: Catalog): Promise<void> {
  const committed = master?.listing.folded && archives.inTree("HEAD").get(master.name);
  if (!committed || committed.oid === master.id || JOINS.some((file) => hasGitFile(archives.repository, file))) return;
  // This commit may be the one that mends a damaged archive.
  const head = await archives.catalogAt("HEAD").catch(() => undefined);
  if (!head) return;
  const known = new Set(foldedInto([head.master], head.deltas).folded);
  const isOthers = (file: string): boolean =>
    !known.has(file) && wasCommitted(archives.repository, archives.paths.of(`${config.deltaDirectory}/${file}`));
  const stray = master.listing.folded?.findLast(isOthers);
  if (stray)
    reporter.warn(
      `${master.label} has folded ${stray}, whose commit this branch lacks. ` +
        "If that compaction came along in a switch, see what it brings with: blockbuster diff HEAD~",
    );
}

/** Names each missing cassette once. */
async function tellOfMissing(session: Session, { seen, plan }: DropOffOutcome): Promise<Observation> {
  const { told } = seen.state;
  const untold = plan.missing.filter((name) => !told.missing.includes(name));
  if (untold.length === 0) return seen;
  session.reporter.warn(missingWarning(untold));
  return apply(session, seen, { steps: [], state: { ...seen.state, told: { ...told, missing: plan.missing } } });
}

/** `blockbuster add` in one package narrows the commit for all of them. */
async function hasSelection(repository: Repository, projects: readonly Project[]): Promise<boolean> {
  for (const project of projects.length > 1 ? projects : []) {
    if (!readState(gitStore(project.config, repository)).drafts.some(({ isSelection }) => isSelection)) continue;
    if (await withSession(project, async (session) => hasStagedSelection(await observe(session)))) return true;
  }
  return false;
}

/** Gives whether it staged anything. */
async function packAndStage(
  meaning: Pack & { isNarrowed: boolean },
  session: Session,
  watch: IdleWatch,
  isLasting: () => boolean,
): Promise<boolean> {
  const { reporter, config } = session;
  const gate = (coming: Catalog): Promise<void> => guard(session, coming, meaning);
  const { amends, isNarrowed } = meaning;
  const outcome = await dropOff(session, { strict: true, isCommit: true, isNarrowed, amends, gate });
  const { pack, left, caughtUp } = outcome;
  const seen = meaning.when === "add" ? outcome.seen : await tellOfMissing(session, outcome);
  if (meaning.when === "commit") await tellOfStrayCompaction(session, seen.catalog);
  const staged = await stageArchives(session, seen, async () => isLasting());
  for (const summary of [rentSummary(caughtUp), dropOffSummary(dropOffResult(session, outcome, staged))])
    if (summary) reporter.note(summary);
  if (left.length > 0)
    reporter.warn(
      `Left ${count(left.length, "changed cassette")} unpacked, as only some were added. See: blockbuster status`,
    );
  // Only a draft tells by itself that it was committed. For anything else, post-commit has to look.
  const isTold = seen.state.uncommitted.size === 0 || seen.state.drafts.some(({ name, dormant }) => name && !dormant);
  if (isTold && pack?.name !== config.masterTarFile)
    watch.add(session, seen, { withCassettes: true, isWaiting: false });
  else watch.giveUp();
  return staged.length > 0;
}

/** `rebase --continue` runs no pre-commit, and commits the index as it was before prepare-commit-msg. */
function amendWithStaged(repository: Repository): void {
  if (isIndexAsHead(repository)) return;
  const flags = ["--quiet", "--amend", "--no-edit", "--no-verify", "--allow-empty", "--cleanup=verbatim"];
  git(repository, ["-c", `core.hooksPath=${path.join(repository.gitDir, "no-hooks")}`, "commit", ...flags]);
}

/** Drops off and stages every package. What it throws stops the commit. */
export async function beforeCommit(
  meaning: Pack,
  repository: Repository,
  projects: readonly Project[],
  watch: IdleWatch,
): Promise<void> {
  const { when } = meaning;
  if (when === "continued") {
    watch.giveUp();
    return amendWithStaged(repository);
  }
  // Git decides that a commit is empty from the index as it was before this hook.
  let wasEmpty: boolean | undefined;
  const wouldBeEmpty = (): boolean => {
    const isPlain = when === "commit" && !hasGitFile(repository, "MERGE_HEAD") && !meaning.amends();
    wasEmpty ??= isPlain && isIndexAsHead(repository);
    return wasEmpty;
  };
  const request = { ...meaning, isNarrowed: await hasSelection(repository, projects) };
  let hasStaged = false;
  for (const project of projects)
    hasStaged =
      (await withSession(project, (session) => packAndStage(request, session, watch, wouldBeEmpty))) || hasStaged;
  if (!hasStaged) return;

  // Also when silent: nothing else explains git's refusal.
  const reporter = new Reporter(false);
  if (wouldBeEmpty()) {
    const isPartial = path.basename(repository.indexFile).startsWith("next-index-");
    const again = isPartial ? "commit again without paths" : "run the same command again";
    reporter.warn(`Only cassettes changed. If git says that there is nothing to commit, ${again}.`);
  } else if (
    hasPicksLeft(repository) &&
    (when === "continue" || (when === "commit" && hasGitFile(repository, "sequencer")))
  ) {
    // The git that replays the commits has the earlier index in memory.
    reporter.warn(
      "This commit has the recordings made since the last git add. If git now stops at local changes, run --continue again.",
    );
  }
}
