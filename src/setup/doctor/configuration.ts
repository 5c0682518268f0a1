import path from "node:path";
import { inPackage } from "../../catalog/unread.js";
import { folderPaths, PENDING_FILE } from "../../config/folders.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { tryGit } from "../../git/run.js";
import { attributeOf, ignoreRule, readLocalSetting } from "../../git/settings.js";
import { ignoredAmong, ignoredFiles } from "../../git/worktree-files.js";
import { lstat, readText } from "../../system/files.js";
import { displayPath, isWithin, parentsOf, relativePosix, shellQuote } from "../../system/paths.js";
import { count, someOf } from "../../system/terminal.js";
import { isWatched, pendingPath } from "../../workdir/pending.js";
import { gitStore } from "../../workdir/store.js";
import { describeFolders, type FoundFolder } from "../discover/search.js";
import { blockLines } from "../install/block.js";
import { trackedCassettesProblem } from "../install/install.js";
import { GIT_SETTINGS } from "../install/launcher.js";
import { manifestsFor } from "../install/manifest.js";
import { planFilter } from "../install/pending.js";
import { areDriversOverridden, lostAttributes, planRules, rulesDirectory } from "../install/rules.js";
import { directoriesUp } from "../install/steps.js";
import { archiveSamples, cassetteSamples, describePlace } from "../samples.js";
import { editCommand, type Finding, INSTALL, MIGRATE, note, ok, problem } from "./finding.js";

function checkCassettes(repository: Repository, config: Config): Finding {
  const tracked = trackedCassettesProblem(repository, config);
  if (tracked) return problem("tracked-cassettes", tracked, inPackage(config, MIGRATE));
  const samples = [...cassetteSamples(repository, config)];
  const ignored = ignoredAmong(
    repository,
    samples.map(([, cassette]) => cassette),
  );
  const shown = samples.filter(([, cassette]) => !ignored.has(cassette)).map(([folder]) => folder);
  if (shown.length === 0)
    return ok("ignored-cassettes", `Git ignores the loose cassettes in ${describePlace(config)}.`);
  const folders = someOf(shown.map((folder) => displayPath(path.join(repository.root, folder))));
  const message = `Git does not ignore ${folders}, so loose cassettes can be committed.`;
  return problem("ignored-cassettes", message, inPackage(config, INSTALL));
}

function checkIgnoredArchives(repository: Repository, config: Config): Finding[] {
  const archive = archiveSamples(repository, config).find((file) => ignoreRule(repository, file));
  const rule = archive && ignoreRule(repository, archive);
  if (!rule) return [];
  const message = `The rule ${rule.pattern} (${rule.source}) ignores archives, so git status hides new ones and git clean -x deletes them.`;
  // No exception can bring back a file whose directory is ignored, nor one that a later rule ignores again.
  const file = rule.source.replace(/:\d+$/, "");
  const needsHandEdit =
    parentsOf(archive).some((parent) => ignoreRule(repository, `${parent}/`)) ||
    planRules(repository, [config]).every((step) => !("file" in step && step.file.endsWith(".gitignore")));
  if (!needsHandEdit) return [problem("ignored-archives", message, inPackage(config, INSTALL))];
  const edit = editCommand(path.resolve(repository.root, file));
  return [problem("ignored-archives", `${message} Narrow that rule.`, edit)];
}

function checkAttributes(repository: Repository, config: Config): Finding[] {
  const samples = archiveSamples(repository, config);
  const has = (name: string, value: string): boolean =>
    samples.every((it) => attributeOf(repository, it, name) === value);
  const where = displayPath(config.testDirectory);
  if (!has("text", "unset")) {
    const message = `The archives in ${where} are not marked binary, so git may convert line ends in them.`;
    return [problem("attributes", message, inPackage(config, INSTALL))];
  }
  const lost = lostAttributes(repository, config).map((attribute) => {
    const message = `The cassettes in ${where} have the attribute ${attribute}, and the archives do not.`;
    return note("other-tools", message, inPackage(config, INSTALL));
  });
  if (!areDriversOverridden(repository, config)) return lost;
  const cause = has("merge", "lfs") ? "The line that git lfs track wrote" : "Another line of attributes";
  const message = `${cause} takes the archives in ${where} from blockbuster's diff and merge drivers, so two changes to one archive conflict.`;
  // install-hooks can move our lines to their file's end, but cannot override a .gitattributes nearer to the archives.
  const isMendable = planRules(repository, [config]).some(
    (step) => "file" in step && step.file.endsWith(".gitattributes"),
  );
  if (isMendable) return [...lost, problem("attributes", message, inPackage(config, INSTALL))];
  return [...lost, note("attributes", `${message} Take diff= and merge= out of that line.`)];
}

function checkInstallScript(repository: Repository, config: Config): Finding[] {
  const [nearest] = manifestsFor(repository, config.root);
  const isThere = directoriesUp(config.root, repository.root).some((directory) => {
    return readText(path.join(directory, "package.json"))?.includes("blockbuster install-hooks");
  });
  if (nearest === undefined || isThere) return [];
  const message = `No script in ${displayPath(nearest)} installs the hooks, so a teammate's clone has none.`;
  return [note("install-script", message, inPackage(config, INSTALL))];
}

export function checkPackage(repository: Repository, config: Config): Finding[] {
  return [
    checkCassettes(repository, config),
    ...checkIgnoredArchives(repository, config),
    ...checkAttributes(repository, config),
    ...checkInstallScript(repository, config),
  ];
}

export function checkGitSettings(repository: Repository): Finding[] {
  const missing = GIT_SETTINGS.map(({ key }) => key).filter((key) => readLocalSetting(repository, key) === undefined);
  if (missing.length === 0) return [ok("drivers", "git diff and git merge can look into the archives.")];
  return [problem("drivers", `This clone's git configuration lacks ${missing.join(", ")}.`, INSTALL)];
}

/**
 * Finds folders that our block in .gitignore still lists, but that no configuration names. Recordings there are neither
 * tracked nor packed.
 */
function checkUnconfigured(repository: Repository, config: Config, configs: readonly Config[]): Finding[] {
  const base = rulesDirectory(repository, config);
  const packed = configs.flatMap(folderPaths);
  const unconfigured = blockLines(readText(path.join(base, ".gitignore")))
    .filter((line) => line.startsWith("/"))
    .map((line) => path.resolve(base, `.${line.replace(/\/[^/]*(?<!\\)[*?].*/, "").replace(/\\(.)/g, "$1")}`))
    .filter((folder) => isWithin(repository.root, folder) && lstat(folder))
    .filter((folder) => !packed.some((other) => isWithin(other, folder) || isWithin(folder, other)));
  return [...new Set(unconfigured)].flatMap((folder) => {
    const { length } = ignoredFiles(repository, [relativePosix(repository.root, folder)]);
    const message =
      `Git ignores ${count(length, "file")} in ${displayPath(folder)} for blockbuster's sake, but the configuration ` +
      "does not name that folder, so commits miss them. Name it again, or delete it.";
    return length > 0 ? [problem("cassette-directory", message, editCommand(config.file ?? config.root))] : [];
  });
}

/** A mistyped path would otherwise go unnoticed: every commit finds nothing to pack. */
export function checkFolders(
  repository: Repository,
  config: Config,
  configs: readonly Config[],
  loose: readonly FoundFolder[],
): Finding[] {
  const unconfigured = checkUnconfigured(repository, config, configs);
  if (unconfigured.length > 0 || folderPaths(config).some((folder) => lstat(folder))) return unconfigured;
  const elsewhere = loose.filter(({ folder }) => isWithin(config.root, path.join(repository.root, folder)));
  const missing = `The configuration names ${describePlace(config)}, which is not there`;
  if (elsewhere.length > 0) {
    const message = `${missing}, and not ${describeFolders(repository, elsewhere)}.`;
    return [problem("cassette-directory", message, editCommand(config.file ?? config.root))];
  }
  if (lstat(config.masterPath)) return [];
  return [
    note("cassette-directory", `${missing}, and there is no master. If the cassettes are elsewhere, correct it.`),
  ];
}

/** Checks that git sees new recordings through the pending file. It is only a note if not: commits still pack them. */
export function checkPending(repository: Repository, config: Config): Finding[] {
  if (!lstat(config.masterPath)) return [];
  const [file, shown] = [relativePosix(repository.root, pendingPath(config)), displayPath(pendingPath(config))];
  const unseen = (cause: string, fix: string): Finding[] => [
    note(
      "pending-file",
      `Git does not see new recordings, as ${cause}. Status omits them, and stash leaves them on disk.`,
      fix,
    ),
  ];
  const [tag] = tryGit(repository, ["ls-files", "-v", "--", file]) ?? "";
  if (planFilter(repository, "add").length > 0) return unseen("this clone lacks the filter", INSTALL);
  if (!tag) return unseen(`it does not track ${shown}`, `${INSTALL} && git add ${shellQuote(shown)}`);
  if (!lstat(pendingPath(config))) return unseen(`${shown} is not on disk`, `git restore ${shellQuote(shown)}`);
  if (tag !== "H" && tag !== "M") {
    const flag = tag.toUpperCase() === "S" ? "skip-worktree" : "assume-unchanged";
    return unseen(`${shown} is marked ${flag}`, `git update-index --no-${flag} ${shellQuote(shown)}`);
  }
  if (attributeOf(repository, file, "filter") !== "blockbuster")
    return unseen(
      `a line of .git/info/attributes gives ${PENDING_FILE} another filter`,
      editCommand(path.join(repository.commonDir, "info", "attributes")),
    );
  if (!isWatched(gitStore(config, repository)))
    return unseen("nothing was rented here yet", "blockbuster rent --keep-edits");
  return [ok("pending-file", `Git sees new recordings through ${shown}.`)];
}
