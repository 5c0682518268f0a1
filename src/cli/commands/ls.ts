import { describeCassette, matchPath } from "../../review/cassettes.js";
import { catalogOf, looking } from "../../review/catalogs.js";
import { printable } from "../../system/line.js";
import { compareBytes, displayPath } from "../../system/paths.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, JSON_FLAG, usageError } from "../command.js";
import { jsonList, writeEach } from "../output.js";

export const command: Command = {
  arguments: "[REV] [-- PATH…]",
  description:
    "Lists the cassettes in the archives, each with a tab and the archive that it comes from. Without a revision, it reads the archives in the worktree.",
  examples: ["ls", "ls origin/main -- films"],
  flags: JSON_FLAG,
  async run({ args, rest = [], options, colors, has }): Promise<ExitCode> {
    if (args.length > 1) throw usageError("Give one revision at most, and put -- before paths.", "ls");
    const project = loadProject(options);
    const { config, reporter } = project;
    const catalog = await looking(project, (archives) => catalogOf(archives, args[0]));
    if (!catalog.master)
      reporter.warn(`There is no ${displayPath(config.masterPath)}${args[0] ? ` in ${args[0]}` : ""}.`);

    const all = [...catalog.cassettes.keys()];
    const names = rest.length > 0 ? new Set(rest.flatMap((argument) => matchPath(config, argument, all))) : all;
    const cassettes = [...names]
      .sort(compareBytes)
      .flatMap((name) => catalog.cassettes.get(name) ?? [])
      .map((cassette) => describeCassette(config, cassette));
    const line = ({ name, archive }: (typeof cassettes)[number]): string =>
      `${printable(name)}\t${colors.dim(printable(displayPath(archive)))}\n`;
    await writeEach(has("json") ? jsonList("cassettes", cassettes) : cassettes.map(line));
    return 0;
  },
};
