import { type RestoreResult, restore } from "../../operations/restore.js";
import { withSession } from "../../sync/session.js";
import { count, someOf } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, type Invocation, JSON_FLAG, usageError } from "../command.js";
import { labelledLines } from "../lists.js";

function describe({ restored, removed, shelved }: RestoreResult, { has, value, colors }: Invocation): string[] {
  const source = value("source");
  const from = source === undefined ? "" : ` from ${source}`;
  const total = restored.length + removed.length;
  if (total === 0) return [has("volatile") ? "No cassette changed only in volatile values." : "Nothing to restore."];
  if (has("dry-run")) {
    const summary = `Would restore ${count(total, "cassette")}${from}.`;
    return [...labelledLines(colors, { restored, removed, shelved }), summary];
  }
  return [
    ...(restored.length > 0 ? [`Restored ${someOf(restored)}${from}.`] : []),
    ...(removed.length > 0 ? [`Removed ${someOf(removed)}, which ${source} lacks.`] : []),
  ];
}

export const command: Command = {
  arguments: "PATH…",
  description:
    "Puts back the archived version of these cassettes, folders or globs. A recording that is in no commit goes to " +
    "the shelf. A version from --source is an edit like any other: the next commit packs it.",
  examples: ["restore login.yml", "restore --source main~3 'users/**'", "restore --volatile"],
  flags: {
    source: { short: "s", value: "REV", help: "Take the versions of this revision, and remove what it lacks" },
    volatile: { help: "Only those whose edit changed nothing but volatile values. Needs no PATH" },
    ...DRY_RUN_FLAG,
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { args, rest = [], options, has, value, print, printJson } = invocation;
    const paths = [...args, ...rest];
    const request = { paths, source: value("source"), volatile: has("volatile"), dryRun: has("dry-run") };
    if ((paths.length === 0 && !request.volatile) || paths.includes(""))
      throw usageError("Name the cassettes to restore, or give --volatile.", "restore");
    if (request.source === "") throw usageError("--source needs a revision.", "restore");
    const project = loadProject(options);
    const result = await withSession(project, (session) => restore(session, request));
    if (has("json")) printJson(result);
    else if (request.dryRun || !project.config.silent) print(describe(result, invocation));
    return 0;
  },
};
