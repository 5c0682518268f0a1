import path from "node:path";
import type { Archives } from "../../catalog/archives.js";
import { refuseUnrentable } from "../../catalog/load.js";
import { repairAdvice } from "../../catalog/repair.js";
import { inPackage, unreadArchives } from "../../catalog/unread.js";
import type { Config } from "../../config/index.js";
import { BlockbusterError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { catalogOf, readingArchives } from "../../review/catalogs.js";
import { lstat, readAt, withFile } from "../../system/files.js";
import { blobId } from "../../system/hash.js";
import { displayPath, shellQuote } from "../../system/paths.js";
import { Reporter } from "../../system/reporter.js";
import { count, someOf } from "../../system/terminal.js";
import { contentsOf, findStop } from "../contents.js";
import { lookAlikes } from "../discover/look-alikes.js";
import { type Finding, MIGRATE, note, ok, oneLine, problem } from "./finding.js";

/** Turns an error into a finding. The fix is the last command that the error's message suggests. */
function findingFor(check: string, config: Config, error: BlockbusterError): Finding {
  const commands = error.lines.flatMap((line) => [
    ...line.matchAll(/: ((?:git|blockbuster) .*?)(?= \(|\.?$|\. [A-Z])/g),
  ]);
  const [message, command] = [oneLine(error), commands.at(-1)?.[1]];
  if (command?.startsWith("git ")) return problem(check, message, command);
  return problem(check, message, inPackage(config, command ?? "blockbuster verify"));
}

function isText(file: string): boolean {
  const start = withFile(file, "r", (descriptor) => readAt(descriptor, 0, 256));
  return start.length > 0 && start[0] !== 0x1f && !start.includes(0);
}

function damaged(config: Config, error: BlockbusterError): Finding {
  const { file, code } = error;
  const isBroken = code === "ARCHIVE_CORRUPT" || code === "ARCHIVE_TRUNCATED";
  if (!isBroken || !file || !lstat(file)?.isFile()) return findingFor("archives", config, error);
  const label = shellQuote(displayPath(file));
  const fix =
    /git restore .*$/m.exec(repairAdvice(file, blobId(file)))?.[0] ??
    `git rm --cached --ignore-unmatch -qf ${label} && mv ${label} ${shellQuote(`${displayPath(file)}.damaged`)}`;
  const message = isText(file)
    ? `${displayPath(file)} is text, and no archive, so commits fail. A patch from git diff holds the text that we show ` +
      "for an archive. Make it again with: git diff --binary --no-textconv"
    : `${error.message.split(". No cassette")[0]}, so commits fail.`;
  return problem("archives", message, fix);
}

async function checkCassettes(repository: Repository, archives: Archives): Promise<Finding[]> {
  const { config } = archives.project;
  const contents = contentsOf(repository, config);
  const stop = await findStop(archives, contents);
  const alike = lookAlikes(repository, config, [...contents.files.values()]);
  const names = alike.map((file) => displayPath(path.join(repository.root, file)));
  const track = `git add -f ${names.map(shellQuote).join(" ")} && ${inPackage(config, MIGRATE)}`;
  const mistaken = `Packed and not tracked, though it looks like no cassette: ${someOf(names)}`;
  return [
    ...(stop
      ? [problem("next-commit", `A commit would be stopped. ${oneLine(stop)}`, inPackage(config, "blockbuster diff"))]
      : []),
    ...(alike.length > 0 ? [note("packed-fixtures", mistaken, track)] : []),
  ];
}

async function read(repository: Repository, archives: Archives): Promise<Finding[]> {
  const { config } = archives.project;
  const catalog = await catalogOf(archives, undefined);
  refuseUnrentable(config, catalog);
  const deltas = catalog.deltas.length > 0 ? ` and ${count(catalog.deltas.length, "delta")}` : "";
  const message = `Read ${count(catalog.cassettes.size, "cassette")} from ${displayPath(config.masterPath)}${deltas}.`;
  return [...(catalog.master ? [ok("archives", message)] : []), ...(await checkCassettes(repository, archives))];
}

export async function checkArchives(repository: Repository, config: Config): Promise<Finding[]> {
  const unread = unreadArchives(config, repository).map(({ message, fix }) => problem("unread-archives", message, fix));
  try {
    const project = { config, repository, reporter: new Reporter(true) };
    return [...unread, ...(await readingArchives(project, (archives) => read(repository, archives)))];
  } catch (error) {
    if (!(error instanceof BlockbusterError)) throw error;
    return [...unread, damaged(config, error)];
  }
}
