import { StringDecoder } from "node:string_decoder";
import type { Archives } from "../../catalog/archives.js";
import type { Cassette } from "../../catalog/catalog.js";
import { findCassette, noSuchCassette, splitRevision } from "../../review/cassettes.js";
import { catalogOf } from "../../review/catalogs.js";
import { isRevision } from "../../review/revisions.js";
import { printable } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, usageError } from "../command.js";
import { look } from "../look.js";
import { writeEach } from "../output.js";

async function locate(archives: Archives, argument: string): Promise<Cassette> {
  const { config } = archives.project;
  const split = splitRevision(argument);
  // A colon may be part of a cassette's name.
  if (!split || (split.revision !== "" && !isRevision(archives, split.revision))) {
    const catalog = await catalogOf(archives, undefined);
    const found = findCassette(config, catalog, argument);
    if (found) return found;
    if (!split) throw noSuchCassette(config, catalog, argument, "in the archives");
  }
  const catalog = await catalogOf(archives, split.revision);
  const found = findCassette(config, catalog, split.cassette);
  if (!found) throw noSuchCassette(config, catalog, split.cassette, `in ${split.revision || "the index"}`);
  return found;
}

function* escaped(chunks: Iterable<Buffer>): Generator<string> {
  const decoder = new StringDecoder();
  for (const chunk of chunks) yield printable(decoder.write(chunk).replaceAll("\r\n", "\n"));
  yield decoder.end();
}

export const command: Command = {
  arguments: "[REV:]CASSETTE",
  description:
    "Prints a cassette from the archives in the worktree, from a revision, or with a bare colon from the index. A file or a pipe gets the exact bytes. On a terminal, control characters are escaped. Secrets are not masked.",
  examples: ["show films/rent.yml", "show main~3:films/rent.yml > old.yml"],
  async run({ args, rest = [], options }): Promise<ExitCode> {
    const [argument, extra] = [...args, ...rest];
    if (!argument || extra !== undefined) throw usageError("Name one cassette, as CASSETTE or REV:CASSETTE.", "show");
    await look(loadProject(options), async (archives) => {
      for (const source of await archives.sourcesOf([await locate(archives, argument)])) {
        await writeEach(process.stdout.isTTY ? escaped(source.chunks()) : source.chunks());
      }
    });
    return 0;
  },
};
