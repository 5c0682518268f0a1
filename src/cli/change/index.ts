import type { CommandEntry } from "../command.js";

export const changeCommands: CommandEntry[] = [
  { name: "rm", summary: "Remove cassettes from the archives and the disk", load: () => import("./rm.js") },
  { name: "mv", summary: "Rename or move cassettes", load: () => import("./mv.js") },
  {
    name: "resolve",
    summary: "Settle an overlap, or a merge conflict in an archive",
    load: () => import("./resolve.js"),
  },
  { name: "shelf", summary: "List, restore or drop recordings that were set aside", load: () => import("./shelf.js") },
  { name: "compact", summary: "Fold the deltas into the master", load: () => import("./compact.js") },
  {
    name: "migrate",
    summary: "Go from tracked loose cassettes to a master, with hooks",
    load: () => import("./migrate.js"),
  },
  { name: "eject", summary: "Go back to tracked loose cassettes", load: () => import("./eject.js") },
  {
    name: "merge-driver",
    summary: "Merge two versions of an archive",
    hidden: true,
    load: () => import("./merge-driver.js"),
  },
];
