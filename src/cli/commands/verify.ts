import type { Config } from "../../config/index.js";
import { type Verification, verifyArchives } from "../../operations/verify.js";
import { describeAge } from "../../review/age.js";
import { describeFindings, describeHidden, describeLongPaths, describeMarked } from "../../secrets/describe.js";
import { overlapAdvice, overlapLine } from "../../sync/summaries.js";
import { printable } from "../../system/line.js";
import { displayPath, shellQuote } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, durationFlag, type ExitCode, JSON_FLAG } from "../command.js";
import { look } from "../look.js";
import { jsonText } from "../output.js";

function section(title: string, items: readonly string[], advice: string): string[] {
  return items.length > 0 ? [`${title}:`, ...items.map((item) => `  ${item}`), advice] : [];
}

function problems(result: Verification, maxAge: string | undefined): string[][] {
  const { damaged, overlaps, names, secrets, unread, marked, longPaths, old } = result;
  const hidden = secrets.filter((finding) => finding.hidden && finding.severity === "block");
  return [
    damaged.map(({ message }) => message),
    unread.map(({ message, fix }) => `${message} Run: ${fix}`),
    section(count(overlaps.length, "open overlap"), overlaps.map(overlapLine), overlapAdvice(overlaps)),
    section(
      `${count(names.length, "name")} that another platform cannot extract`,
      names.map(({ cassette, problem }) => `${cassette}: ${problem}`),
      "Rename with: blockbuster mv OLD NEW",
    ),
    [
      ...describeFindings(secrets),
      ...describeHidden(hidden.map(({ cassette, archive }) => ({ cassette, archive: displayPath(archive) }))),
    ],
    describeMarked(marked),
    describeLongPaths(longPaths),
    section(
      `${count(old.length, "cassette is", "cassettes are")} older than ${maxAge}`,
      old.map(({ cassette, ...age }) => `${cassette}: ${describeAge(age)}`),
      `Record again with: blockbuster rerecord --older-than ${shellQuote(maxAge ?? "")} --keep-all -- COMMAND`,
    ),
  ];
}

function summary({ ok, archives, cassettes, scanned }: Verification, config: Config): string {
  const scan = config.secrets === "off" ? 'no scan, as "secrets" is off' : `${count(scanned, "version")} scanned`;
  return `${ok ? "Passed" : "Failed"}: ${count(cassettes, "cassette")} in ${count(archives, "archive")}, ${scan}.`;
}

export const command: Command = {
  description:
    "Checks the archives in the worktree. It exits with 1 if one is not whole or is read by nothing, an overlap is open, a cassette holds a token, a key or conflict markers, a name cannot be extracted on another platform, or a cassette is over --max-age.",
  examples: ["verify", "verify --since origin/main", "verify --max-age 90d"],
  flags: {
    since: { value: "REV", help: "Check for secrets and names only in what changed since REV" },
    "max-age": { value: "AGE", help: "Fail if a cassette was recorded longer ago, such as 90d" },
    ...JSON_FLAG,
  },
  async run({ options, colors, has, value, print }): Promise<ExitCode> {
    const request = { since: value("since"), maxAge: durationFlag({ value }, "max-age") };
    const project = loadProject(options);
    const result = await look(project, (archives) => verifyArchives(archives, request));
    if (has("json")) print(jsonText(result));
    else {
      for (const lines of problems(result, value("max-age")))
        if (lines.length > 0) print(`${lines.map(printable).join("\n")}\n`);
      print(colors[result.ok ? "green" : "red"](summary(result, project.config)));
    }
    return result.ok ? 0 : 1;
  },
};
