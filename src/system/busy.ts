import { errorCode } from "../errors.js";
import { sleepSync } from "./processes.js";

const PAUSES_MS = [10, 20, 50, 100, 200, 300, 400];
/** A program that keeps one file open often keeps many, and each would cost the whole wait. */
const IMPATIENT_MS = 5000;

let gaveUpAt = 0;

/** Windows lets nobody rename or remove a file that is open, and has three ways to say so. */
export function isInUse(error: unknown): boolean {
  const code = errorCode(error);
  return code === "EBUSY" || (process.platform === "win32" && (code === "EPERM" || code === "EACCES"));
}

/** Retries a file operation for a second. Virus scanners and indexers open each new file for a moment. */
export function whenFree<T>(operation: () => T): T {
  for (let tries = 0; ; tries++) {
    try {
      return operation();
    } catch (error) {
      if (!isInUse(error)) throw error;
      const pause = tries > 0 && Math.abs(Date.now() - gaveUpAt) < IMPATIENT_MS ? undefined : PAUSES_MS[tries];
      if (pause === undefined) {
        gaveUpAt = Date.now();
        throw error;
      }
      sleepSync(pause);
    }
  }
}
