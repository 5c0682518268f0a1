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

/** Two commits can differ in the file only if a skipped hook let lines in. Those need no conflict. */
const ATTRIBUTES = `${PENDING_FILE} filter=blockbuster -text merge=union`;

/** The script of an earlier release does not define the function, and the file then passes unchanged. */
function command(name: string): string {
  const common = "unset GIT_INTERNAL_SUPER_PREFIX; git rev-parse --git-common-dir";
  const find = `here=.git/${CLONE_FOLDER}; [ -d $here ] || here=$(${common})/${CLONE_FOLDER}`;
  return `${find}; ${name}() { cat; }; [ ! -f "$here/idle.sh" ] || . "$here/idle.sh"; ${name} %f`;
}

/** The filter is the clone's own business, so no committed file names it. */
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
