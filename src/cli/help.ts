import type { Colors } from "picocolors/types.js";
import { OPTION_FLAGS } from "./arguments.js";
import type { Command, CommandEntry } from "./command.js";

function table(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}

function wrap(text: string, width: number = 80): string[] {
  return text.replace(new RegExp(`(?=.{${width + 1}})(.{1,${width}}) `, "g"), "$1\n").split("\n");
}

const shown = (entries: CommandEntry[]): CommandEntry[] => entries.filter((entry) => !entry.hidden);

/** Fits a terminal of 24 lines. `all` explains every command, and lists the options. */
export function overview(groups: Record<string, CommandEntry[]>, colors: Colors, all: boolean = false): string[] {
  const lines = ["Keeps recorded HTTP cassettes out of diffs and merge conflicts.", ""];
  lines.push(`${colors.bold("Usage:")} blockbuster COMMAND [FLAGS]`);
  const sections = Object.entries(groups);
  const explained = all ? sections.length : 1;
  for (const [title, entries] of sections.slice(0, explained)) {
    const rows = shown(entries).map(({ name, alias, summary }): [string, string] => {
      return [(alias ? `${name}, ${alias}` : name).padEnd(all ? 18 : 11), summary];
    });
    lines.push("", colors.bold(title), ...table(rows));
  }
  if (all) {
    const options = [...OPTION_FLAGS.keys()].map((flag) => `--${flag}`).join(" ");
    lines.push("", colors.bold("Options, as flags of any command"), ...wrap(options, 78).map((line) => `  ${line}`));
  } else {
    const names = (entries: CommandEntry[]): string[] => shown(entries).map(({ name }) => name);
    const rows = sections
      .slice(explained)
      .map(([title, entries]): [string, string] => [title, names(entries).join(", ")]);
    lines.push("", colors.bold("More commands"), ...table(rows));
  }
  lines.push(
    "",
    "Start with: blockbuster migrate, or install-hooks if git tracks no cassettes yet",
    `More: blockbuster COMMAND --help${all ? "" : ", or blockbuster help --all"}`,
  );
  return lines;
}

export function commandHelp(entry: CommandEntry, command: Command, colors: Colors): string[] {
  const usage = ["blockbuster", entry.name, "[FLAGS]", command.arguments].filter(Boolean).join(" ");
  const flags = Object.entries(command.flags ?? {}).map(([name, { short, value, help }]): [string, string] => {
    return [`${short ? `-${short}, ` : ""}--${name}${value ? ` ${value}` : ""}`, help];
  });
  return [
    `${colors.bold("Usage:")} ${usage}`,
    ...(entry.alias ? [`Alias: ${entry.alias}`] : []),
    "",
    ...wrap(command.description),
    "",
    colors.bold("Flags"),
    ...table([...flags, ["--test-directory DIR", "Any option is a flag: see blockbuster help --all"]]),
    "",
    colors.bold(command.examples.length > 1 ? "Examples" : "Example"),
    ...command.examples.map((example) => `  blockbuster ${example}`),
  ];
}
