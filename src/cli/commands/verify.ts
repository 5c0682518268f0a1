import type { Config } from "../../config/index.js";
import { type Verification, verifyArchives } from "../../operations/verify.js";
import { looking } from "../../review/catalogs.js";
import { describeFindings, describeHidden, describeLongPaths, describeMarked } from "../../secrets/describe.js";
import { overlapAdvice, overlapLine } from "../../sync/summaries.js";
import { printable } from "../../system/line.js";
import { displayPath } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, JSON_FLAG } from "../command.js";
import { jsonText } from "../output.js";

function section(title: string, items: readonly string[], advice: string): string[] {
  return items.length > 0 ? [`${title}:`, ...items.map((item) => `  ${item}`), advice] : [];
}

function problems({ damaged, overlaps, names, secrets, unread, marked, longPaths }: Verification): string[][] {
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
  ];
}

function summary({ ok, archives, cassettes, scanned }: Verification, config: Config): string {
  const scan = config.secrets === "off" ? 'no scan, as "secrets" is off' : `${count(scanned, "version")} scanned`;
  return `${ok ? "Passed" : "Failed"}: ${count(cassettes, "cassette")} in ${count(archives, "archive")}, ${scan}.`;
}

export const command: Command = {
  description:
    "Checks the archives in the worktree. It exits with 1 if one is not whole or is read by nothing, an overlap is open, a cassette holds a token, a key or conflict markers, or a name cannot be extracted on another platform.",
  examples: ["verify", "verify --since origin/main"],
  flags: { since: { value: "REV", help: "Check for secrets and names only in what changed since REV" }, ...JSON_FLAG },
  async run({ options, colors, has, value, print }): Promise<ExitCode> {
    const project = loadProject(options);
    const result = await looking(project, (archives) => verifyArchives(archives, value("since")));
    if (has("json")) print(jsonText(result));
    else {
      for (const lines of problems(result)) if (lines.length > 0) print(`${lines.map(printable).join("\n")}\n`);
      print(colors[result.ok ? "green" : "red"](summary(result, project.config)));
    }
    return result.ok ? 0 : 1;
  },
};
