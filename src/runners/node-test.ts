// For `node --require blockbuster/node-test --test`. Node 20 has no global set-up, but `--require`, unlike `--import`,
// reaches the process that starts the test files and collects their verdicts.
import { TestRun } from "./test-run.js";

const run = new TestRun();
run.rentOrExit();
const isOneFileOfMany = process.env.NODE_TEST_CONTEXT !== undefined;
const isWatching = process.execArgv.some((flag) => flag.startsWith("--watch"));
if (!isOneFileOfMany && !isWatching) run.dropOffIfPassed();
