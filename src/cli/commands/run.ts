import type { Options } from "../../config/options.js";
import { dropOffAndTell } from "../../operations/drop-off.js";
import { rentAndTell } from "../../operations/rent.js";
import { claimDropOff } from "../../runners/claim.js";
import { runCommand } from "../../runners/command.js";
import { realPath } from "../../system/paths.js";
import { findConfigs } from "../../workdir/configs.js";
import { loadProject, type Project } from "../../workdir/project.js";
import { type Command, type ExitCode, usageError } from "../command.js";

/** The project here, and at the root of several, those below it. */
function projectsHere(options: Options): Project[] {
  const here = loadProject(options);
  const { config, repository } = here;
  const below = repository && !config.explicit ? findConfigs(repository, realPath(process.cwd())) : [];
  const others = below.filter(({ file }) => file !== config.file).map(({ root }) => loadProject(options, root));
  return config.file || others.length === 0 ? [here, ...others] : others;
}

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

    const projects = projectsHere(options);
    for (const project of projects) await rentAndTell(project, { keepEdits: true });
    const outermost = projects.filter(({ config }) => claimDropOff(config));
    const { exitCode, stoppedBy, passed } = await runCommand(program, programArgs);
    for (const project of passed ? outermost : []) await dropOffAndTell(project, { scan: true });
    // A shell leaves a loop or a script at Ctrl-C only if its child died of the signal. Windows has no such death.
    if (stoppedBy && process.platform !== "win32") process.kill(process.pid, stoppedBy);
    return exitCode;
  },
};
