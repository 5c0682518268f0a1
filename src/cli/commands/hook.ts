import { HOOKS, readEvent } from "../../hooks/event.js";
import { didYouMean } from "../../system/suggest.js";
import { type Command, type ExitCode, usageError } from "../command.js";
import { hookExitCode } from "../hook-entry.js";

export const command: Command = {
  arguments: "NAME [ARGS…]",
  description:
    `Does the work of a git hook for every configured package of the worktree. NAME is one of ${HOOKS.join(", ")}. ` +
    "Only those before a commit can fail. Options come from the configuration alone. BLOCKBUSTER=0 makes it do nothing.",
  examples: ['hook post-checkout "$@"'],
  async run({ args: [name, ...args], options }): Promise<ExitCode> {
    const event = readEvent(name, args);
    if (!event) throw usageError(name ? `There is no hook ${name}.${didYouMean(name, HOOKS)}` : "Name a hook.", "hook");
    if (Object.keys(options).length > 0) throw usageError("A hook takes its options from the configuration.", "hook");
    return hookExitCode(event);
  },
};
