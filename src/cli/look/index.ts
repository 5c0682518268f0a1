import type { CommandEntry } from "../command.js";

export const lookCommands: CommandEntry[] = [
  {
    name: "status",
    summary: "Show what is unpacked, stale, overlapping or shelved",
    load: () => import("./status.js"),
  },
];
