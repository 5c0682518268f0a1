// The child process of a test runner's entry point: `runner-step.cjs rent|drop-off DIRECTORY`.
import { Manager } from "../manager.js";
import { reportFailure } from "./failure.js";

async function perform([step, cwd]: string[]): Promise<void> {
  const manager = new Manager({ cwd });
  await (step === "rent" ? manager.rent({ keepEdits: true }) : manager.dropOff());
}

perform(process.argv.slice(2)).catch((error: unknown) => {
  reportFailure(error);
  process.exitCode = 2;
});
