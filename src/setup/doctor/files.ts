import path from "node:path";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { attributeOf, ignoreRule, readLocalSetting } from "../../git/settings.js";
import { lstat, readText } from "../../system/files.js";
import { displayPath, parentsOf, relativePosix, shellQuote } from "../../system/paths.js";
import { directoriesUp } from "../install/directories.js";
import { trackedCassettesProblem } from "../install/install.js";
import { GIT_SETTINGS } from "../install/launcher.js";
import { manifestsFor } from "../install/manifest.js";
import { archiveSamples, planRules } from "../install/rules.js";
import { type Finding, INSTALL, note, ok, problem } from "./finding.js";

/** A command for one package of a monorepo must run in that package. */
function inPackage(config: Config, command: string): string {
  const directory = displayPath(config.root);
  return directory === "." ? command : `(cd ${shellQuote(directory)} && ${command})`;
}

function checkCassettes(repository: Repository, config: Config): Finding {
  const tracked = trackedCassettesProblem(repository, config);
  if (tracked) return problem("tracked-cassettes", tracked, inPackage(config, "blockbuster migrate"));
  const directory = displayPath(config.cassettePath);
  if (ignoreRule(repository, relativePosix(repository.root, path.join(config.cassettePath, "cassette")))) {
    return ok("ignored-cassettes", `Git ignores the loose cassettes in ${directory}.`);
  }
  const message = `Git does not ignore ${directory}, so loose cassettes can be committed.`;
  return problem("ignored-cassettes", message, inPackage(config, INSTALL));
}

/** A mistyped path would otherwise go unnoticed: every commit finds nothing to pack. */
function checkDirectory({ cassettePath, masterPath }: Config): Finding[] {
  if (lstat(cassettePath) || lstat(masterPath)) return [];
  const message = `There is no ${displayPath(cassettePath)} and no master. If the cassettes are elsewhere, correct the configuration.`;
  return [note("cassette-directory", message)];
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
  const edit = `\${EDITOR:-vi} ${shellQuote(displayPath(path.resolve(repository.root, file)))}`;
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
  if (has("diff", "blockbuster") && has("merge", "blockbuster")) return [];
  const message = `The archives in ${where} do not use blockbuster's diff and merge drivers. In .gitattributes, blockbuster's lines must come last.`;
  return [note("attributes", message)];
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
    ...checkDirectory(config),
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
