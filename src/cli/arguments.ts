import { parseArgs } from "node:util";
import { checkOptions, OPTION_KINDS, type Options } from "../config/options.js";
import { didYouMean } from "../system/suggest.js";
import { type Command, type Flag, usageError } from "./command.js";

export interface ParsedArguments {
  args: string[];
  rest: string[] | undefined;
  flags: Map<string, string | true>;
  options: Options;
}

const kebabCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** Every configuration option is also a flag of every command, unless the command has its own of that name. */
export const OPTION_FLAGS: ReadonlyMap<string, keyof typeof OPTION_KINDS> = new Map(
  (Object.keys(OPTION_KINDS) as (keyof typeof OPTION_KINDS)[]).map((name) => [kebabCase(name), name]),
);

function knownFlags(command: Command): Map<string, Flag> {
  const flags = new Map<string, Flag>([["help", { short: "h", help: "" }], ...Object.entries(command.flags ?? {})]);
  for (const [flag, option] of OPTION_FLAGS) {
    if (flags.has(flag)) continue;
    if (OPTION_KINDS[option] === "boolean") flags.set(flag, { help: "" }).set(`no-${flag}`, { help: "" });
    else flags.set(flag, { help: "", value: "VALUE" });
  }
  return flags;
}

export function parseArguments(name: string, command: Command, argv: string[]): ParsedArguments {
  const known = knownFlags(command);
  const spec = [...known].map(([flag, { value, short }]) => {
    return [flag, { type: value ? "string" : "boolean", ...(short && { short }) }] as const;
  });
  // Not strict, so that the messages and the suggestions are ours.
  const { tokens } = parseArgs({ args: argv, options: Object.fromEntries(spec), strict: false, tokens: true });

  const args: string[] = [];
  let rest: string[] | undefined;
  const flags = new Map<string, string | true>();
  const options: Record<string, unknown> = {};
  for (const token of tokens) {
    if (token.kind === "option-terminator") rest = [];
    else if (token.kind === "positional") (rest ?? args).push(token.value);
    else {
      const flag = known.get(token.name);
      if (!flag) {
        const suggestion = didYouMean(
          token.rawName,
          [...known.keys()].map((word) => `--${word}`),
        );
        throw usageError(`Unknown flag ${token.rawName}.${suggestion}`, name);
      }
      if (flag.value && (token.value === undefined || (!token.inlineValue && token.value.startsWith("--")))) {
        throw usageError(`${token.rawName} needs a value.`, name);
      }
      if (!flag.value && token.value !== undefined) throw usageError(`${token.rawName} takes no value.`, name);
      const option = command.flags?.[token.name] ? undefined : OPTION_FLAGS.get(token.name.replace(/^no-/, ""));
      if (!option) flags.set(token.name, token.value ?? true);
      else if (OPTION_KINDS[option] === "boolean") options[option] = !token.name.startsWith("no-");
      else if (OPTION_KINDS[option] === "list") options[option] = [options[option] ?? [], token.value].flat();
      else options[option] = OPTION_KINDS[option] === "count" ? Number(token.value) || token.value : token.value;
    }
  }
  const extra = args[0] ?? rest?.[0];
  if (!command.arguments && extra !== undefined) throw usageError(`${name} takes no argument, but got ${extra}.`, name);
  return { args, rest, flags, options: checkOptions(options, "Flags") };
}
