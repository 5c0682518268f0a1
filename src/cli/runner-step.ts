// The child process of a test runner's entry point: `runner-step.cjs rent|drop-off DIRECTORY`.
import { dropOffAndTell } from "../operations/drop-off.js";
import { rentAndTell } from "../operations/rent.js";
import { activateHooks } from "../setup/install/activate.js";
import { loadProject } from "../workdir/project.js";
import { reportFailure } from "./failure.js";

async function perform([step, cwd]: string[]): Promise<void> {
  const project = loadProject({}, cwd);
  if (step === "rent") await activateHooks(project);
  await (step === "rent" ? rentAndTell(project, { keepEdits: true }) : dropOffAndTell(project, { scan: true }));
}

perform(process.argv.slice(2)).catch((error: unknown) => {
  reportFailure(error);
  process.exitCode = 2;
});
