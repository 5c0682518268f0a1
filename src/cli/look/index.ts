import type { CommandEntry } from "../command.js";

export const lookCommands: CommandEntry[] = [
  {
    name: "status",
    summary: "Show what is unpacked, stale, overlapping or shelved",
    load: () => import("./status.js"),
  },
  { name: "ls", summary: "List the cassettes, with the archive of each", load: () => import("./ls.js") },
  { name: "show", summary: "Print an archived cassette", load: () => import("./show.js") },
  { name: "diff", summary: "Show what changed, by HTTP interaction", load: () => import("./diff.js") },
  { name: "log", summary: "List the commits that changed a cassette", load: () => import("./log.js") },
  { name: "verify", summary: "Check archives, overlaps, secrets and names, for CI", load: () => import("./verify.js") },
  { name: "textconv", summary: "Print an archive as text", hidden: true, load: () => import("./textconv.js") },
];
