import manifest from "../../package.json" with { type: "json" };
import { errorCode } from "../errors.js";
import { didYouMean } from "../system/suggest.js";
import { colorsFor } from "../system/terminal.js";
import { parseArguments } from "./arguments.js";
import { type CommandEntry, type ExitCode, type Invocation, usageError } from "./command.js";
import { reportFailure } from "./failure.js";
import { commandHelp, overview } from "./help.js";
import { print, printJson } from "./output.js";
import { scopeOf } from "./scope.js";
import { GROUPS } from "./table.js";

function findCommand(name: string): CommandEntry {
  const entries = Object.values(GROUPS).flat();
  const entry = entries.find((candidate) => candidate.name === name || candidate.alias === name);
  if (entry) return entry;
  if (name.startsWith("-")) {
    throw usageError(`Expected a command before ${name}.${didYouMean(name, ["--help", "--version"])}`);
  }
  const names = entries.flatMap((candidate) =>
    candidate.hidden ? [] : [candidate.name, candidate.alias ?? []].flat(),
  );
  throw usageError(`Unknown command ${name}.${didYouMean(name, names)}`);
}

async function dispatch([name, ...argv]: string[]): Promise<ExitCode> {
  const colors = colorsFor(process.stdout);
  if (name === "--version" || name === "-v") {
    print(manifest.version);
    return 0;
  }
  if (name === undefined || ["help", "--help", "-h"].includes(name)) {
    const all = argv[0] === "--all" || argv[0] === "-a";
    if (argv[0] && !all && !["--help", "-h"].includes(argv[0])) return dispatch([argv[0], "--help"]);
    print(overview(GROUPS, colors, all));
    return 0;
  }
  const entry = findCommand(name);
  const { command } = await entry.load();
  const { flags, ...parsed } = parseArguments(entry.name, command, argv);
  if (flags.has("help")) {
    print(commandHelp(entry, command, colors));
    return 0;
  }
  const invocation: Invocation = {
    ...parsed,
    colors,
    has: (flag) => flags.has(flag),
    value: (flag) => flags.get(flag)?.toString(),
    print,
    printJson,
  };
  const scope = scopeOf(entry.name, [...parsed.args, ...(parsed.rest ?? [])], parsed.options);
  return scope ? (await import("./cover.js")).cover(command, invocation, scope) : command.run(invocation);
}

export async function main(argv: string[]): Promise<ExitCode> {
  // A reader such as `head` may close the pipe. The work goes on, so that no change stops half-way.
  process.stdout.on("error", (error) => {
    if (errorCode(error) !== "EPIPE") throw error;
  });
  try {
    return await dispatch(argv);
  } catch (thrown) {
    const error = reportFailure(thrown);
    const flags = argv.includes("--") ? argv.slice(0, argv.indexOf("--")) : argv;
    if (flags.includes("--json")) printJson({ error });
    return 2;
  }
}
