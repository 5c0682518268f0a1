#!/usr/bin/env node
import { readEvent } from "../hooks/event.js";
import { filterExitCode, hookExitCode } from "./hook-entry.js";

/** A hook skips the argument parser and the table of commands: most hook runs have nothing to do, and must be quick. */
async function start(argv: string[]): Promise<number> {
  if (argv[0] === "hook" && argv[1] === "pending") return process.exit(await filterExitCode(argv[2] ?? ""));
  const event = argv[0] === "hook" && !argv.some((word) => word.startsWith("-")) && readEvent(argv[1], argv.slice(2));
  if (!event) return (await import("./main.js")).main(argv);
  const code = await hookExitCode(event);
  // A normal exit waits for V8's compiler threads and frees the heap, which takes a fifth as long as starting Node.
  // Exit at once, unless output is still waiting to be written.
  return process.stderr.writableLength === 0 ? process.exit(code) : code;
}

start(process.argv.slice(2)).then((code) => {
  process.exitCode = code;
});
