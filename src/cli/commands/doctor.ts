import type { Colors } from "picocolors/types.js";
import { diagnose, type Finding } from "../../setup/doctor/index.js";
import { count } from "../../system/terminal.js";
import { type Command, type ExitCode, JSON_FLAG } from "../command.js";

const COLORS = { ok: "green", note: "yellow", problem: "red" } as const;
const WIDTH = "problem  ".length;

function lines({ status, message, fix }: Finding, colors: Colors): string[] {
  const first = colors[COLORS[status]](status.padEnd(WIDTH)) + message;
  return fix ? [first, `${" ".repeat(WIDTH)}Run: ${colors.bold(fix)}`] : [first];
}

export const command: Command = {
  description:
    "Checks every way in which the set-up can be off without a word, and gives the command that mends each. It also " +
    "says how archives are staged in this repository, and why. It changes nothing, and exits with 1 on a problem.",
  examples: ["doctor", "doctor --json"],
  flags: JSON_FLAG,
  async run({ colors, has, print, printJson }): Promise<ExitCode> {
    const findings = await diagnose(process.cwd());
    const problems = findings.filter(({ status }) => status === "problem").length;
    if (has("json")) printJson({ ok: problems === 0, findings });
    else {
      const verdict = `${problems === 0 ? "No problems" : count(problems, "problem")} found.`;
      print([...findings.flatMap((finding) => lines(finding, colors)), "", verdict]);
    }
    return problems === 0 ? 0 : 1;
  },
};
