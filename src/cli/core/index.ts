import type { CommandEntry } from "../command.js";

export const coreCommands: CommandEntry[] = [
  { name: "rent", alias: "setup", summary: "Extract the cassettes", load: () => import("./rent.js") },
  {
    name: "drop-off",
    alias: "teardown",
    summary: "Pack the cassettes that changed",
    load: () => import("./drop-off.js"),
  },
  { name: "rewind", summary: "Exit with 1 if there is something to pack", load: () => import("./rewind.js") },
  { name: "run", summary: "Rent, run the tests, and drop off if they pass", load: () => import("./run.js") },
  { name: "hook", summary: "What the hook scripts call", load: () => import("./hook.js") },
];
