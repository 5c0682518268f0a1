import path from "node:path";
import { changedCassettes } from "../../operations/diff.js";
import { diffCassettes, statusOf } from "../../review/diff/cassettes.js";
import type { ChangedCassette, DiffOptions } from "../../review/diff/model.js";
import { markdownRenderer } from "../../review/render/markdown.js";
import { nameStatusLine, rawRenderer, render, statRenderer, textRenderer } from "../../review/render/renderers.js";
import { describeFindings } from "../../secrets/describe.js";
import { examine } from "../../secrets/versions.js";
import { realPath, relativePosix } from "../../system/paths.js";
import { printable } from "../../system/terminal.js";
import { loadProject, type Project } from "../../workdir/project.js";
import { type Command, type ExitCode, type Invocation, JSON_FLAG, usageError } from "../command.js";
import { look } from "../look.js";
import { jsonList, write, writeEach } from "../output.js";

function checkFlags({ has, value }: Invocation): void {
  const format = value("format") ?? "text";
  if (format !== "text" && format !== "markdown") {
    throw usageError(`--format is ${format}. Change it to text or markdown.`, "diff");
  }
  const forms = [
    has("stat") && "--stat",
    has("name-status") ? "--name-status" : has("json") && "--json",
    format === "markdown" && "--format markdown",
  ].filter(Boolean);
  if (forms.length > 1) throw usageError(`${forms.join(" and ")} do not go together. Leave one out.`, "diff");
}

/** The secret scan's findings in the new recordings. The author saw them when committing, but a reviewer has not. */
async function scanWarnings(project: Project, changed: readonly ChangedCassette[]): Promise<string[]> {
  const recordings = changed.flatMap(({ name, after }) => (after ? [{ name, after }] : []));
  const { findings } = await examine(project, recordings, ({ name, after }) => ({
    name,
    size: after.size,
    async *chunks() {
      yield* after.stream?.() ?? [await after.read()];
    },
  }));
  return describeFindings(findings);
}

function output(
  changed: readonly ChangedCassette[],
  options: DiffOptions,
  { has, value, colors, among }: Invocation,
  warnings: readonly string[],
): Iterable<string> | AsyncIterable<string> {
  if (has("name-status")) {
    const statuses = changed.map((cassette) => ({ name: cassette.name, status: statusOf(cassette) }));
    return has("json") ? jsonList("cassettes", statuses) : statuses.map(nameStatusLine);
  }
  const diffs = diffCassettes(changed, options);
  if (has("json")) return jsonList("cassettes", diffs);
  if (value("format") === "markdown") return render(diffs, markdownRenderer(options.all, among, warnings));
  if (options.raw && !has("stat")) return render(diffs, rawRenderer(colors));
  return render(diffs, has("stat") ? statRenderer(colors) : textRenderer(colors, options.all));
}

export const command: Command = {
  arguments: "[A [B] | A..B | A...B] [-- PATH…]",
  description:
    "Shows what changed in the cassettes, by HTTP interaction, with secrets masked, volatile values folded away, and a change that repeats shown once. A long diff begins with a summary. Without a revision, it shows the changes that are not packed yet. With one, it compares that revision with the worktree.",
  examples: ["diff", "diff HEAD -- films", "diff origin/main... --format markdown"],
  namesItsProject: true,
  flags: {
    staged: { help: "Compare HEAD, or the given revision, with the index" },
    cached: { help: "The same as --staged" },
    all: { help: "Fold and shorten nothing: show volatile values, each repeat, and whole values" },
    raw: { help: "Compare the stored text, volatile values included" },
    stat: { help: "Print one line for each cassette, and totals" },
    "name-status": { help: "Print A, D or M and the name of each cassette" },
    format: { value: "FORMAT", help: "text, or markdown for a pull-request comment" },
    "exit-code": { help: "Exit with 1 if any cassette differs" },
    ...JSON_FLAG,
  },
  async run(invocation): Promise<ExitCode> {
    const { args, rest, options, has, value, among, colors } = invocation;
    checkFlags(invocation);
    const project = loadProject(options);
    const { volatile, allowedSecrets: allow, secretPatterns: patterns } = project.config;
    return look(project, async (archives) => {
      const staged = has("staged") || has("cached");
      let changed = await changedCassettes(archives, {
        args,
        paths: rest,
        staged,
        isOneOfSeveral: among !== undefined,
      });
      if (among && !has("json")) {
        // A heading would break these formats, so each cassette's name becomes its path instead.
        const pathOf = (name: string): string =>
          relativePosix(realPath("."), path.join(project.config.cassettePath, name));
        if (has("name-status") || has("raw") || value("format") === "markdown") {
          changed = changed.map((cassette) => ({ ...cassette, name: pathOf(cassette.name) }));
        } else if (changed.length > 0) await write(`${colors.bold(printable(among.root))}:\n`);
      }
      const warnings = value("format") === "markdown" ? await scanWarnings(project, changed) : [];
      const diffOptions = { volatile, allow, patterns, raw: has("raw"), all: has("all") };
      await writeEach(output(changed, diffOptions, invocation, warnings));
      return has("exit-code") && changed.length > 0 ? 1 : 0;
    });
  },
};
