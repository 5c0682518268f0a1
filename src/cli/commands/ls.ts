import type { Archives } from "../../catalog/archives.js";
import type { Catalog } from "../../catalog/catalog.js";
import { type Age, agesOf, daysOld, isOlder } from "../../review/age.js";
import {
  archivedContent,
  describeCassette,
  type ListedCassette,
  matchPath,
  noSuchCassette,
} from "../../review/cassettes.js";
import { catalogOf } from "../../review/catalogs.js";
import { isRevision } from "../../review/revisions.js";
import { printable } from "../../system/line.js";
import { compareBytes, displayPath } from "../../system/paths.js";
import { formatBytes } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, durationFlag, type ExitCode, type Invocation, JSON_FLAG, usageError } from "../command.js";
import { look } from "../look.js";
import { jsonList, writeEach } from "../output.js";

interface Subject {
  revision: string | undefined;
  catalog: Catalog;
  paths: string[];
}

/** As in git, the `--` may be left out before paths that are no revisions. */
async function subjectOf(archives: Archives, { args, rest }: Invocation): Promise<Subject> {
  const [first] = args;
  if (first && !rest && !isRevision(archives, first)) {
    const catalog = await catalogOf(archives, undefined);
    const names = [...catalog.cassettes.keys()];
    if (args.every((argument) => matchPath(archives.project.config, argument, names).length > 0))
      return { revision: undefined, catalog, paths: args };
  }
  if (args.length > 1) throw usageError("Give one revision at most, and put -- before paths.", "ls");
  return { revision: first, catalog: await catalogOf(archives, first), paths: rest ?? [] };
}

async function list(archives: Archives, invocation: Invocation): Promise<[ListedCassette, Age | undefined][]> {
  const { config, reporter } = archives.project;
  const olderThan = durationFlag(invocation, "older-than");
  const { revision, catalog, paths } = await subjectOf(archives, invocation);
  const where = revision ? ` in ${revision}` : "";
  if (!catalog.master) reporter.warn(`There is no ${displayPath(config.masterPath)}${where}.`);

  const all = [...catalog.cassettes.keys()];
  const matches = paths.flatMap((argument) => {
    const found = matchPath(config, argument, all);
    // An empty list would say that nothing there is old.
    if (found.length === 0 && olderThan !== undefined)
      throw noSuchCassette(config, catalog, argument, where.trim() || "in the archives");
    return found;
  });
  const cassettes = [...new Set(paths.length > 0 ? matches : all)]
    .sort(compareBytes)
    .flatMap((name) => catalog.cassettes.get(name) ?? []);
  const dated = olderThan !== undefined || invocation.has("long") ? cassettes : [];
  const contents = new Map(dated.map((cassette) => [cassette.entry.name, archivedContent(archives, cassette)]));
  const ages = await agesOf(archives, contents, revision || "HEAD");
  return cassettes
    .filter(({ entry }) => olderThan === undefined || isOlder(ages.get(entry.name), olderThan))
    .map((cassette) => [describeCassette(config, cassette), ages.get(cassette.entry.name)]);
}

export const command: Command = {
  arguments: "[REV] [-- PATH…]",
  description:
    "Lists the cassettes in the archives, each with a tab and the archive that it comes from. Without a revision, it reads the archives in the worktree. A cassette's age goes by the time of recording inside it, else by its last commit.",
  examples: ["ls", "ls origin/main -- films", "ls -l --older-than 90d"],
  flags: {
    long: { short: "l", help: "Begin each line with the size and the age in days" },
    "older-than": { value: "AGE", help: "List only those recorded longer ago, such as 90d" },
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { options, colors, has } = invocation;
    const rows = await look(loadProject(options), (archives) => list(archives, invocation));
    const lines = (): string[] =>
      rows.map(([{ name, archive, size }, age]) => {
        const facts = `${formatBytes(size).padStart(8)}\t${(age ? `${daysOld(age)}d` : "-").padStart(6)}\t`;
        return `${has("long") ? facts : ""}${printable(name)}\t${colors.dim(printable(displayPath(archive)))}\n`;
      });
    const undated = has("long") ? { recordedAt: null, datedBy: null } : {};
    const items = (): object[] => rows.map(([cassette, age]) => ({ ...cassette, ...(age ?? undated) }));
    await writeEach(has("json") ? jsonList("cassettes", items()) : lines());
    return 0;
  },
};
