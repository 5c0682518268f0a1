import path from "node:path";
import { PENDING_FILE } from "../../config/folders.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { tryGit } from "../../git/run.js";
import { attributeOf } from "../../git/settings.js";
import { lstat } from "../../system/files.js";
import { displayPath, relativePosix, shellQuote } from "../../system/paths.js";
import { isWatched, pendingPath } from "../../workdir/pending.js";
import { gitStore } from "../../workdir/store.js";
import { planFilter } from "../install/pending.js";
import { editCommand, type Finding, INSTALL, note, ok } from "./finding.js";

/** Blindness loses no recording, and a commit still packs them, so it is only a note. */
export function checkPending(repository: Repository, config: Config): Finding[] {
  if (!lstat(config.masterPath)) return [];
  const [file, shown] = [relativePosix(repository.root, pendingPath(config)), displayPath(pendingPath(config))];
  const blind = (cause: string, fix: string): Finding[] => [
    note(
      "pending-file",
      `Git does not see new recordings, as ${cause}. Status omits them, and stash leaves them on disk.`,
      fix,
    ),
  ];
  const [tag] = tryGit(repository, ["ls-files", "-v", "--", file]) ?? "";
  if (planFilter(repository, "add").length > 0) return blind("this clone lacks the filter", INSTALL);
  if (!tag) return blind(`it does not track ${shown}`, `${INSTALL} && git add ${shellQuote(shown)}`);
  if (!lstat(pendingPath(config))) return blind(`${shown} is not on disk`, `git restore ${shellQuote(shown)}`);
  if (tag !== "H" && tag !== "M") {
    const flag = tag.toUpperCase() === "S" ? "skip-worktree" : "assume-unchanged";
    return blind(`${shown} is marked ${flag}`, `git update-index --no-${flag} ${shellQuote(shown)}`);
  }
  if (attributeOf(repository, file, "filter") !== "blockbuster")
    return blind(
      `a line of .git/info/attributes gives ${PENDING_FILE} another filter`,
      editCommand(path.join(repository.commonDir, "info", "attributes")),
    );
  if (!isWatched(gitStore(config, repository)))
    return blind("nothing was rented here yet", "blockbuster rent --keep-edits");
  return [ok("pending-file", `Git sees new recordings through ${shown}.`)];
}
