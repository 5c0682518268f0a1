import { StringDecoder } from "node:string_decoder";
import type { Archives } from "../../catalog/archives.js";
import { readingsOf } from "../../catalog/select.js";
import { noSuchCassette, splitRevision } from "../../review/cassettes.js";
import { isRevision } from "../../review/revisions.js";
import { type Cassettes, cassettesAt, type StoredCassette, willRead } from "../../review/source.js";
import { printableText } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, usageError } from "../command.js";
import { look } from "../look.js";
import { writeEach } from "../output.js";

async function locate(archives: Archives, argument: string): Promise<StoredCassette> {
  const { config } = archives.project;
  const find = (cassettes: Cassettes, given: string): StoredCassette | undefined =>
    readingsOf(config, given).flatMap((name) => cassettes.get(name) ?? [])[0];
  const split = splitRevision(argument);
  // A colon may be part of a cassette's name.
  if (!split || (split.revision !== "" && !isRevision(archives, split.revision))) {
    const cassettes = await cassettesAt(archives, undefined);
    const found = find(cassettes, argument);
    if (found) return found;
    if (!split) throw noSuchCassette(config, { cassettes }, argument, "in the archives, or tracked by git");
  }
  const cassettes = await cassettesAt(archives, split.revision);
  const found = find(cassettes, split.cassette);
  if (!found) throw noSuchCassette(config, { cassettes }, split.cassette, `in ${split.revision || "the index"}`);
  return found;
}

async function* escaped(chunks: Iterable<Buffer> | AsyncIterable<Buffer>): AsyncGenerator<string> {
  const decoder = new StringDecoder();
  for await (const chunk of chunks) yield printableText(decoder.write(chunk).replaceAll("\r\n", "\n"));
  yield decoder.end();
}

export const command: Command = {
  arguments: "[REV:]CASSETTE",
  description:
    "Prints a cassette, packed or tracked, from the worktree, from a revision, or with a bare colon from the index. A file or a pipe gets the exact bytes. On a terminal, control characters are escaped. Secrets are not masked.",
  examples: ["show films/rent.yml", "show main~3:films/rent.yml > old.yml"],
  async run({ args, rest = [], options }): Promise<ExitCode> {
    const [argument, extra] = [...args, ...rest];
    if (!argument || extra !== undefined) throw usageError("Name one cassette, as CASSETTE or REV:CASSETTE.", "show");
    await look(loadProject(options), async (archives) => {
      const cassette = await locate(archives, argument);
      willRead([cassette]);
      await writeEach(process.stdout.isTTY ? escaped(cassette.stream()) : cassette.stream());
    });
    return 0;
  },
};
