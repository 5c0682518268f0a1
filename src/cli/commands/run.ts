import { Manager } from "../../manager.js";
import { claimDropOff } from "../../runners/claim.js";
import { runCommand } from "../../runners/command.js";
import { type Command, type ExitCode, usageError } from "../command.js";

export const command: Command = {
  arguments: "-- COMMAND [ARGS…]",
  description:
    "Rents as a hook does, runs the command, and drops off if it exits with 0. The command is looked for in " +
    "node_modules/.bin, then on PATH. Its exit code becomes ours.",
  examples: ["run -- node --test", "run --test-directory spec -- bundle exec rspec"],
  async run({ args, rest = [], options }): Promise<ExitCode> {
    const [program, ...programArgs] = rest;
    if (args.length > 0) throw usageError(`Put -- before the command: blockbuster run -- ${args.join(" ")}.`, "run");
    if (!program) throw usageError("Name a command after --.", "run");

    const manager = new Manager(options);
    await manager.rent({ keepEdits: true });
    const isOutermost = claimDropOff(manager.config);
    const { exitCode, stoppedBy, passed } = await runCommand(program, programArgs);
    if (passed && isOutermost) await manager.dropOff();
    // A shell leaves a loop or a script at Ctrl-C only if its child died of the signal. Windows has no such death.
    if (stoppedBy && process.platform !== "win32") process.kill(process.pid, stoppedBy);
    return exitCode;
  },
};
