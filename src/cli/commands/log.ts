import type { Colors } from "picocolors/types.js";
import type { Archives } from "../../catalog/archives.js";
import { readingsOf } from "../../catalog/select.js";
import { requireCommit, shallowCommits } from "../../git/log.js";
import { findCassette, noSuchCassette, splitRevision } from "../../review/cassettes.js";
import { isArchiveError, NO_CASSETTES } from "../../review/catalogs.js";
import { cassetteHistory, type LogEntry } from "../../review/history.js";
import { isRevision } from "../../review/revisions.js";
import { printable } from "../../system/line.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, JSON_FLAG, usageError } from "../command.js";
import { look } from "../look.js";
import { jsonList, writeEach } from "../output.js";

async function* entriesFor(archives: Archives, argument: string, most: number): AsyncGenerator<LogEntry> {
  const { repository, project } = archives;
  const split = splitRevision(argument);
  const { revision, cassette } =
    split && isRevision(archives, split.revision) ? split : { revision: "HEAD", cassette: argument };
  const start = requireCommit(repository, revision);
  const catalog = await archives.catalogAt(start, revision).catch((error: unknown) => {
    // The history says so, and goes on to the commits that can be read.
    if (isArchiveError(error)) return NO_CASSETTES;
    throw error;
  });
  const known = findCassette(project.config, catalog, cassette);
  let shown = 0;
  for (const name of known ? [known.entry.name] : new Set(readingsOf(project.config, cassette))) {
    for await (const entry of cassetteHistory(archives, start, name)) {
      yield entry;
      if (++shown === most) return;
    }
    if (shown > 0) return;
  }
  // The argument may have been meant as REV:CASSETTE after all.
  if (split?.revision && cassette === argument) requireCommit(repository, split.revision);
  const history = shallowCommits(repository).size > 0 ? "the fetched history" : "the history";
  throw noSuchCassette(project.config, catalog, cassette, `in ${history} of ${revision}`);
}

async function* lines(entries: AsyncIterable<LogEntry>, colors: Colors): AsyncGenerator<string> {
  for await (const { commit, date, status, subject, author } of entries) {
    const id = colors.yellow(commit.slice(0, 12));
    yield `${id} ${date.slice(0, 10)} ${status.padEnd(8)} ${printable(subject)} ${colors.dim(`(${printable(author)})`)}\n`;
  }
}

export const command: Command = {
  arguments: "[REV:]CASSETTE",
  description:
    "Lists the commits that added, changed or removed a cassette, newest first, from HEAD or the given revision. A compaction or a repack is no change.",
  examples: ["log films/rent.yml", "log -n 1 origin/main:films/rent.yml"],
  flags: { "max-count": { short: "n", value: "N", help: "Stop after N commits" }, ...JSON_FLAG },
  async run({ args, rest = [], options, colors, has, value }): Promise<ExitCode> {
    const [argument, extra] = [...args, ...rest];
    if (!argument || extra !== undefined) throw usageError("Name one cassette, as CASSETTE or REV:CASSETTE.", "log");
    const limit = value("max-count");
    if (limit !== undefined && !/^[1-9]\d*$/.test(limit)) {
      throw usageError(`--max-count is ${limit}. Change it to a whole number above 0.`, "log");
    }
    await look(loadProject(options), (archives) => {
      const entries = entriesFor(archives, argument, Number(limit ?? Number.POSITIVE_INFINITY));
      return writeEach(has("json") ? jsonList("commits", entries) : lines(entries, colors));
    });
    return 0;
  },
};
