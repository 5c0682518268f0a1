import { errorMessage } from "../../errors.js";
import { grep } from "../../operations/grep.js";
import { isRevision } from "../../review/revisions.js";
import type { Match } from "../../review/search.js";
import { printable } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, type Invocation, JSON_FLAG, usageError } from "../command.js";
import { look } from "../look.js";
import { jsonList, writeEach } from "../output.js";

function compile(source: string, { has }: Invocation): RegExp {
  try {
    const literal = source.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
    return new RegExp(has("fixed-strings") ? literal : source, has("ignore-case") ? "i" : "");
  } catch (error) {
    throw usageError(`${errorMessage(error)}. To search for that very text, add -F.`, "grep");
  }
}

export const command: Command = {
  arguments: "PATTERN [REV] [-- PATH…]",
  description:
    "Searches the cassettes on disk, or those of a revision, for a JavaScript regular expression. Bodies are decoded and streams joined. It prints the cassette, the interaction's number, the part and the line, with secrets masked, and exits with 1 if nothing matches.",
  examples: ["grep periwinkle", "grep -il 'rate.limit' origin/main -- films"],
  flags: {
    "ignore-case": { short: "i", help: "Match capitals and small letters alike" },
    "fixed-strings": { short: "F", help: "Take the pattern as plain text" },
    "files-with-matches": { short: "l", help: "Print only the names of the cassettes" },
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { args, rest, options, colors, has } = invocation;
    // As in git, a pattern that begins with a dash goes after `--`, and `--` may be left out before paths.
    const [source, ...words] = args.length > 0 ? args : (rest ?? []);
    const afterDashes = args.length > 0 ? rest : undefined;
    if (source === undefined) throw usageError("Give a pattern to search for.", "grep");
    if (afterDashes && words.length > 1) throw usageError("Give one revision at most.", "grep");
    const pattern = compile(source, invocation);
    let hasMatch = false;
    await look(loadProject(options), async (archives) => {
      const [first] = words;
      const revision = first !== undefined && (afterDashes || isRevision(archives, first)) ? first : undefined;
      const paths = afterDashes ?? words.slice(revision === undefined ? 0 : 1);
      async function* found<Item>(as: (name: string, matches: Match[]) => Item[]): AsyncGenerator<Item> {
        for await (const { name, matches } of grep(archives, { pattern, revision, paths })) {
          hasMatch = true;
          yield* as(name, matches);
        }
      }
      const items = (cassette: string, matches: Match[]): object[] =>
        has("files-with-matches") ? [{ cassette }] : matches.map((match) => ({ cassette, ...match }));
      const lines = (cassette: string, matches: Match[]): string[] => {
        const name = colors.magenta(printable(cassette));
        if (has("files-with-matches")) return [`${name}\n`];
        return matches.map(({ interaction, part, text }) => {
          const place = interaction === null ? part : `#${interaction} ${part}`;
          return `${name}: ${colors.dim(`${place}:`)} ${printable(text)}\n`;
        });
      };
      await writeEach(has("json") ? jsonList("matches", found(items)) : found(lines));
    });
    return hasMatch ? 0 : 1;
  },
};
