import type { CommandEntry } from "../command.js";

export const setupCommands: CommandEntry[] = [
  {
    name: "install-hooks",
    summary: "Make git rent and drop off the cassettes by itself",
    load: () => import("./install-hooks.js"),
  },
  { name: "uninstall-hooks", summary: "Take the hooks out again", load: () => import("./uninstall-hooks.js") },
  { name: "doctor", summary: "Find what is wrong with the set-up", load: () => import("./doctor.js") },
];
