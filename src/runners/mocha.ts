// For `mocha --require blockbuster/mocha`. It acts on being loaded: Mocha runs its global fixtures only after it has
// loaded the test files, which may read cassettes at once. Watch mode always exits with 130, so it never drops off.
import { TestRun } from "./test-run.js";

const run = new TestRun();
run.rentOrExit();
run.dropOffIfPassed();
