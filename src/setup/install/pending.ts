import path from "node:path";
import { PENDING_FILE } from "../../config/folders.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import { PENDING_TEXT, pendingPath } from "../../workdir/pending.js";
import { planLines } from "./rules.js";
import { CLONE_FOLDER } from "./scripts.js";
import { fileSteps, type Step, settingSteps } from "./steps.js";

const purpose = "the filter that shows git the recordings";

/**
 * Commits differ in the pending file only if a skipped hook let its lines be committed. `merge=union` keeps that from
 * causing a conflict.
 */
const ATTRIBUTES = `${PENDING_FILE} filter=blockbuster -text merge=union`;

/**
 * The filter's shell command, which calls a function of idle.sh. If that script is missing, or too old to define the
 * function, the file passes through unchanged.
 */
function command(name: string): string {
  const common = "unset GIT_INTERNAL_SUPER_PREFIX; git rev-parse --git-common-dir";
  const find = `here=.git/${CLONE_FOLDER}; [ -d $here ] || here=$(${common})/${CLONE_FOLDER}`;
  return `${find}; ${name}() { cat; }; [ ! -f "$here/idle.sh" ] || . "$here/idle.sh"; ${name} %f`;
}

/** The filter is set up in each clone's git directory, so that no committed file names it. */
export function planFilter(repository: Repository, action: "add" | "remove"): Step[] {
  return [
    ...["clean", "smudge"].flatMap((name) => {
      const value = action === "add" ? command(`blockbuster_${name}`) : undefined;
      return settingSteps(repository, `filter.blockbuster.${name}`, value, purpose);
    }),
    ...planLines(path.join(repository.commonDir, "info", "attributes"), { [action]: [ATTRIBUTES] }, { purpose }),
  ];
}

export function planPendingFiles(configs: readonly Config[], action: "add" | "remove"): Step[] {
  return [...new Set(configs.map(pendingPath))].flatMap((file) => {
    const options = { purpose: "shows git the recordings", shared: true };
    return action === "add" && lstat(file) ? [] : fileSteps(file, action === "add" ? PENDING_TEXT : undefined, options);
  });
}
