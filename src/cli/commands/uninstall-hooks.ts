import { findRepository } from "../../git/repository.js";
import { uninstall } from "../../setup/install/uninstall.js";
import { Reporter } from "../../system/reporter.js";
import { type Command, DRY_RUN_FLAG, type ExitCode } from "../command.js";
import { changeLines } from "../setup-report.js";

export const command: Command = {
  description:
    "Removes blockbuster's lines from the hooks and from the prepare script, and its git settings from this clone. " +
    "Other hooks go on running. Cassettes, archives, the configuration, .gitignore and .gitattributes stay: to go " +
    "back to loose cassettes, use eject.",
  examples: ["uninstall-hooks --dry-run", "uninstall-hooks"],
  flags: DRY_RUN_FLAG,
  async run({ options, has, print }): Promise<ExitCode> {
    const dryRun = has("dry-run");
    const { changes, notices } = await uninstall({ dryRun });
    const reporter = new Reporter(options.silent ?? false);
    const lines = changeLines(findRepository(process.cwd())?.root ?? process.cwd(), changes, dryRun, "Removed");
    if (lines.length === 0) lines.push("Nothing to remove.");
    if (!reporter.silent || dryRun) for (const line of lines) print(line);
    for (const notice of notices) reporter.warn(notice);
    return 0;
  },
};
