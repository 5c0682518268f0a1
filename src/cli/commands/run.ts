import { dropOffAndTell } from "../../operations/drop-off.js";
import { rentAndTell } from "../../operations/rent.js";
import { claimDropOff } from "../../runners/claim.js";
import { runCommand } from "../../runners/command.js";
import { activateHooks } from "../../setup/install/activate.js";
import { type Command, type ExitCode, usageError } from "../command.js";
import { projectsHere, stopLike } from "../testing.js";

export const command: Command = {
  arguments: "-- COMMAND [ARGS…]",
  description:
    "Activates the hooks if they are off, rents as a hook does, runs the command, and drops off if it exits with 0. " +
    "The command is looked for in node_modules/.bin, then on PATH. Its exit code becomes ours.",
  examples: ["run -- node --test", "run --test-directory spec -- bundle exec rspec"],
  async run({ args, rest = [], options }): Promise<ExitCode> {
    const [program, ...programArgs] = rest;
    if (args.length > 0) throw usageError(`Put -- before the command: blockbuster run -- ${args.join(" ")}.`, "run");
    if (!program) throw usageError("Name a command after --.", "run");

    const projects = projectsHere(options);
    if (projects[0]) await activateHooks(projects[0]);
    for (const project of projects) await rentAndTell(project, { keepEdits: true });
    const outermost = projects.filter(({ config }) => claimDropOff(config));
    const { exitCode, stoppedBy, passed } = await runCommand(program, programArgs);
    for (const project of passed ? outermost : []) await dropOffAndTell(project, { scan: true });
    stopLike(stoppedBy);
    return exitCode;
  },
};
