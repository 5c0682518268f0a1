import type { Archives } from "../../catalog/archives.js";
import { type Age, agesOf, daysOld, isOlder } from "../../review/age.js";
import { matchPath, noSuchCassette } from "../../review/cassettes.js";
import { isRevision } from "../../review/revisions.js";
import { type Cassettes, cassettesAt, factsOf, type StoredCassette, willRead } from "../../review/source.js";
import { displayPath } from "../../system/paths.js";
import { formatBytes, printable } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, durationFlag, type ExitCode, type Invocation, JSON_FLAG, usageError } from "../command.js";
import { look } from "../look.js";
import { jsonList, writeEach } from "../output.js";

interface Subject {
  revision: string | undefined;
  cassettes: Cassettes;
  paths: string[];
}

/** As in git, the `--` may be left out before paths that are no revisions. */
async function subjectOf(archives: Archives, { args, rest }: Invocation): Promise<Subject> {
  const [first] = args;
  if (first && !rest && !isRevision(archives, first)) {
    const cassettes = await cassettesAt(archives, undefined);
    const names = [...cassettes.keys()];
    if (args.every((argument) => matchPath(archives.project.config, argument, names).length > 0))
      return { revision: undefined, cassettes, paths: args };
  }
  if (args.length > 1) throw usageError("Give one revision at most, and put -- before paths.", "ls");
  return { revision: first, cassettes: await cassettesAt(archives, first), paths: rest ?? [] };
}

async function list(archives: Archives, invocation: Invocation): Promise<[StoredCassette, Age | undefined][]> {
  const { config, reporter } = archives.project;
  const olderThan = durationFlag(invocation, "older-than");
  const subject = await subjectOf(archives, invocation);
  const { revision, cassettes, paths } = subject;
  const where = revision ? ` in ${revision}` : "";
  if (cassettes.size === 0)
    reporter.warn(`There is no cassette${where}, in ${displayPath(config.masterPath)} or tracked by git.`);

  const all = [...cassettes.keys()];
  const matches = paths.flatMap((argument) => {
    const found = matchPath(config, argument, all);
    // With --older-than, an empty list would make a mistyped path look as if nothing in it were old.
    if (found.length === 0 && olderThan !== undefined)
      throw noSuchCassette(config, subject, argument, where.trim() || "here");
    return found;
  });
  const chosen = new Set(paths.length > 0 ? matches : all);
  const listed = [...cassettes].filter(([name]) => chosen.has(name));
  willRead(listed.map(([, cassette]) => cassette));
  const dated = olderThan !== undefined || invocation.has("long") ? listed : [];
  const ages = await agesOf(archives, new Map(dated), revision || "HEAD");
  return listed
    .filter(([name]) => olderThan === undefined || isOlder(ages.get(name), olderThan))
    .map(([name, cassette]) => [cassette, ages.get(name)]);
}

export const command: Command = {
  arguments: "[REV] [-- PATH…]",
  description:
    "Lists the cassettes of the worktree or of a revision, each with a tab and the file that git holds it in: an archive, or its own. A cassette's age goes by the time of recording inside it, else by its last commit.",
  examples: ["ls", "ls origin/main -- films", "ls -l --older-than 90d"],
  flags: {
    long: { short: "l", help: "Begin each line with the size and the age in days" },
    "older-than": { value: "AGE", help: "List only those recorded longer ago, such as 90d" },
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { options, colors, has } = invocation;
    const line = ([cassette, age]: [StoredCassette, Age | undefined]): string => {
      const days = age ? `${daysOld(age)}d` : "-";
      const facts = has("long") ? `${formatBytes(cassette.size).padStart(8)}\t${days.padStart(6)}\t` : "";
      return `${facts}${printable(cassette.name)}\t${colors.dim(printable(displayPath(cassette.file)))}\n`;
    };
    const undated = has("long") ? { recordedAt: null, datedBy: null } : {};
    const item = ([cassette, age]: [StoredCassette, Age | undefined]): object => ({
      name: cassette.name,
      ...factsOf(cassette),
      ...(age ?? undated),
    });
    await look(loadProject(options), async (archives) => {
      const rows = await list(archives, invocation);
      await writeEach(has("json") ? jsonList("cassettes", rows.map(item)) : rows.map(line));
    });
    return 0;
  },
};
