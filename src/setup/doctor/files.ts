import path from "node:path";
import { inPackage } from "../../catalog/unread.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { attributeOf, ignoreRule, readLocalSetting } from "../../git/settings.js";
import { ignoredAmong } from "../../git/worktree-files.js";
import { readText } from "../../system/files.js";
import { displayPath, parentsOf } from "../../system/paths.js";
import { someOf } from "../../system/terminal.js";
import { directoriesUp } from "../install/directories.js";
import { trackedCassettesProblem } from "../install/install.js";
import { GIT_SETTINGS } from "../install/launcher.js";
import { manifestsFor } from "../install/manifest.js";
import { areDriversOverridden, lostAttributes, planRules } from "../install/rules.js";
import { archiveSamples, cassetteSamples, describePlace } from "../samples.js";
import { editCommand, type Finding, INSTALL, note, ok, problem } from "./finding.js";

function checkCassettes(repository: Repository, config: Config): Finding {
  const tracked = trackedCassettesProblem(repository, config);
  if (tracked) return problem("tracked-cassettes", tracked, inPackage(config, "blockbuster migrate"));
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
  const isStubborn =
    parentsOf(archive).some((parent) => ignoreRule(repository, `${parent}/`)) ||
    planRules(repository, [config]).every((step) => !("file" in step && step.file.endsWith(".gitignore")));
  if (!isStubborn) return [problem("ignored-archives", message, inPackage(config, INSTALL))];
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
  // Our lines can move to the end of their file, but cannot win over a file that is nearer to the archives.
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
