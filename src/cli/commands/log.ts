import type { Archives } from "../../catalog/archives.js";
import { readingsOf } from "../../catalog/select.js";
import type { Config } from "../../config/index.js";
import { isArchiveError } from "../../errors.js";
import { DEEPEN, requireCommit, shallowCommits } from "../../git/log.js";
import { diffOptionsOf, noSuchCassette, pathTest, splitRevision } from "../../review/cassettes.js";
import { diffCassettes } from "../../review/diff/cassettes.js";
import { cassetteHistory, type HistoryStep } from "../../review/history.js";
import { render, textRenderer } from "../../review/render/renderers.js";
import { isRevision } from "../../review/revisions.js";
import { type Cassettes, cassettesAt, factsOf } from "../../review/source.js";
import { printable } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, type Invocation, JSON_FLAG, usageError } from "../command.js";
import { look } from "../look.js";
import { jsonList, writeEach } from "../output.js";

interface Step extends HistoryStep {
  /** The commit changed only the cassette that the user named, so its name need not be printed. */
  isOfNamed: boolean;
}

async function* stepsFor(archives: Archives, argument: string, most: number): AsyncGenerator<Step> {
  const { repository, project } = archives;
  const { config, reporter } = project;
  const split = splitRevision(argument);
  const { revision, cassette } =
    split && isRevision(archives, split.revision) ? split : { revision: "HEAD", cassette: argument };
  const start = requireCommit(repository, revision);
  const cassettes = await cassettesAt(archives, start, revision).catch((error: unknown): Cassettes => {
    // `cassetteHistory` reports the damaged archive, and goes on to the commits that can be read.
    if (isArchiveError(error)) return new Map();
    throw error;
  });
  const readings = readingsOf(config, cassette);
  let shown = 0;
  for await (const step of cassetteHistory(archives, start, pathTest(config, cassette, [...cassettes.keys()]))) {
    const { changes, isShallow } = step;
    if (changes.length > 0) {
      yield { ...step, isOfNamed: changes.length === 1 && readings.includes(changes[0]?.name ?? "") };
      if (++shown === most) return;
    }
    if (isShallow) reporter.warn(`Earlier commits are missing. ${DEEPEN}`);
  }
  if (shown > 0) return;
  // The argument may have been meant as REV:CASSETTE after all.
  if (split?.revision && cassette === argument) requireCommit(repository, split.revision);
  const history = shallowCommits(repository).size > 0 ? "the fetched history" : "the history";
  throw noSuchCassette(config, { cassettes }, cassette, `in ${history} of ${revision}`);
}

async function* lines(steps: AsyncIterable<Step>, config: Config, { colors, has }: Invocation): AsyncGenerator<string> {
  for await (const { id, date, subject, author, changes, isOfNamed } of steps) {
    const status = isOfNamed ? `${changes[0]?.status.padEnd(8)} ` : "";
    yield `${colors.yellow(id.slice(0, 12))} ${date.slice(0, 10)} ${status}${printable(subject)} ${colors.dim(`(${printable(author)})`)}\n`;
    if (has("patch")) {
      yield* render(diffCassettes(changes, diffOptionsOf(config)), textRenderer(colors));
      yield "\n";
    } else if (!isOfNamed) yield changes.map((it) => `  ${it.status.padEnd(8)} ${printable(it.name)}\n`).join("");
  }
}

/** One item for each cassette of each commit. */
async function* items(steps: AsyncIterable<Step>, config: Config, { has }: Invocation): AsyncGenerator<object> {
  for await (const { id, author, date, subject, changes } of steps) {
    const diffs = new Map<string, object>();
    if (has("patch"))
      for await (const diff of diffCassettes(changes, diffOptionsOf(config))) diffs.set(diff.name, diff);
    for (const { name, status, after } of changes) {
      const { hash = null, size = null, archive = null } = after ? factsOf(after) : {};
      yield { commit: id, author, date, subject, cassette: name, status, hash, size, archive, diff: diffs.get(name) };
    }
  }
}

export const command: Command = {
  arguments: "[REV:]PATH",
  description:
    "Lists the commits that added, changed or removed a cassette, or any in a folder or glob, newest first, from HEAD or the given revision. A migration, a compaction or a repack is no change.",
  examples: ["log films/rent.yml", "log -p films", "log -n 1 origin/main:films/rent.yml"],
  flags: {
    patch: { short: "p", help: "Show what each commit changed, as diff does" },
    "max-count": { short: "n", value: "N", help: "Stop after N commits" },
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { args, rest = [], options, has, value } = invocation;
    const [argument, extra] = [...args, ...rest];
    if (!argument || extra !== undefined) throw usageError("Name one cassette or folder, as PATH or REV:PATH.", "log");
    const limit = value("max-count");
    if (limit !== undefined && !/^[1-9]\d*$/.test(limit)) {
      throw usageError(`--max-count is ${limit}. Change it to a whole number above 0.`, "log");
    }
    const project = loadProject(options);
    await look(project, (archives) => {
      const steps = stepsFor(archives, argument, Number(limit ?? Number.POSITIVE_INFINITY));
      const { config } = project;
      return writeEach(
        has("json") ? jsonList("commits", items(steps, config, invocation)) : lines(steps, config, invocation),
      );
    });
    return 0;
  },
};
