import type { Colors } from "picocolors/types.js";
import { OPTION_FLAGS } from "./arguments.js";
import type { Command, CommandEntry } from "./command.js";

function table(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}

function wrap(text: string): string {
  return text.replace(/(?=.{81})(.{1,80}) /g, "$1\n");
}

export function overview(groups: Record<string, CommandEntry[]>, colors: Colors): string {
  const lines = ["Keeps recorded HTTP cassettes out of diffs and merge conflicts.", ""];
  lines.push(`${colors.bold("Usage:")} blockbuster COMMAND [FLAGS]`);
  for (const [title, entries] of Object.entries(groups)) {
    const rows = entries
      .filter((entry) => !entry.hidden)
      .map(({ name, alias, summary }): [string, string] => [(alias ? `${name}, ${alias}` : name).padEnd(18), summary]);
    lines.push("", colors.bold(title), ...table(rows));
  }
  const options = [...OPTION_FLAGS.keys()].map((flag) => `--${flag}`).join(" ");
  lines.push("", colors.bold("Options, as flags of any command"), wrap(options).replace(/^/gm, "  "));
  lines.push("", colors.bold("Example"), "  blockbuster install-hooks", "", "More: blockbuster COMMAND --help");
  return lines.join("\n");
}

export function commandHelp(entry: CommandEntry, command: Command, colors: Colors): string {
  const usage = ["blockbuster", entry.name, "[FLAGS]", command.arguments].filter(Boolean).join(" ");
  const flags = Object.entries(command.flags ?? {}).map(([name, { short, value, help }]): [string, string] => {
    return [`${short ? `-${short}, ` : ""}--${name}${value ? ` ${value}` : ""}`, help];
  });
  return [
    `${colors.bold("Usage:")} ${usage}`,
    ...(entry.alias ? [`Alias: ${entry.alias}`] : []),
    "",
    wrap(command.description),
    "",
    colors.bold("Flags"),
    ...table([...flags, ["--test-directory DIR", "Like this one, every option is a flag: see blockbuster --help"]]),
    "",
    colors.bold(command.examples.length > 1 ? "Examples" : "Example"),
    ...command.examples.map((example) => `  blockbuster ${example}`),
  ].join("\n");
}
