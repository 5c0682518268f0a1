import type { CommandEntry } from "./command.js";

/** Every command, grouped as the overview shows them. */
export const GROUPS: Record<string, CommandEntry[]> = {
  Everyday: [
    {
      name: "status",
      summary: "Show what is unpacked, stale, overlapping or shelved",
      load: () => import("./commands/status.js"),
    },
    { name: "diff", summary: "Show what changed, by HTTP interaction", load: () => import("./commands/diff.js") },
    { name: "add", summary: "Pack and stage only some cassettes", load: () => import("./commands/add.js") },
    {
      name: "restore",
      summary: "Undo an edit, or bring back an earlier version",
      load: () => import("./commands/restore.js"),
    },
    { name: "rm", summary: "Remove cassettes from the archives and the disk", load: () => import("./commands/rm.js") },
    { name: "mv", summary: "Rename or move cassettes", load: () => import("./commands/mv.js") },
    { name: "run", summary: "Rent, run the tests, and drop off if they pass", load: () => import("./commands/run.js") },
  ],
  "Set up": [
    {
      name: "install-hooks",
      summary: "Make git rent and drop off the cassettes by itself",
      load: () => import("./commands/install-hooks.js"),
    },
    {
      name: "migrate",
      summary: "Go from tracked loose cassettes to a master, with hooks",
      load: () => import("./commands/migrate.js"),
    },
    { name: "doctor", summary: "Find what is wrong with the set-up", load: () => import("./commands/doctor.js") },
    {
      name: "uninstall-hooks",
      summary: "Take the hooks out again",
      load: () => import("./commands/uninstall-hooks.js"),
    },
    { name: "eject", summary: "Go back to tracked loose cassettes", load: () => import("./commands/eject.js") },
  ],
  Look: [
    { name: "ls", summary: "List the cassettes, packed or tracked", load: () => import("./commands/ls.js") },
    { name: "show", summary: "Print a cassette", load: () => import("./commands/show.js") },
    { name: "log", summary: "List the commits that changed cassettes", load: () => import("./commands/log.js") },
    { name: "grep", summary: "Search the cassettes' decoded text", load: () => import("./commands/grep.js") },
    {
      name: "verify",
      summary: "Check archives, overlaps, secrets and names, for CI",
      load: () => import("./commands/verify.js"),
    },
    {
      name: "textconv",
      summary: "Print an archive as text",
      hidden: true,
      load: () => import("./commands/textconv.js"),
    },
  ],
  "Keep fresh": [
    {
      name: "unused",
      summary: "Run the tests, and list the cassettes that they do not use",
      load: () => import("./commands/unused.js"),
    },
    {
      name: "rerecord",
      summary: "Record cassettes again, and keep what really changed",
      load: () => import("./commands/rerecord.js"),
    },
  ],
  "Keep in order": [
    {
      name: "resolve",
      summary: "Settle an overlap, or a merge conflict in an archive",
      load: () => import("./commands/resolve.js"),
    },
    {
      name: "shelf",
      summary: "List, restore or drop recordings that were set aside",
      load: () => import("./commands/shelf.js"),
    },
    {
      name: "redact",
      summary: "Replace secrets in the cassettes and archives",
      load: () => import("./commands/redact.js"),
    },
    {
      name: "allow",
      summary: "Let a harmless finding of the secret scan pass",
      load: () => import("./commands/allow.js"),
    },
    { name: "compact", summary: "Fold the deltas into the master", load: () => import("./commands/compact.js") },
    {
      name: "merge-driver",
      summary: "Merge two versions of an archive",
      hidden: true,
      load: () => import("./commands/merge-driver.js"),
    },
  ],
  "What the hooks do": [
    { name: "rent", alias: "setup", summary: "Extract the cassettes", load: () => import("./commands/rent.js") },
    {
      name: "drop-off",
      alias: "teardown",
      summary: "Pack the cassettes that changed",
      load: () => import("./commands/drop-off.js"),
    },
    {
      name: "rewind",
      summary: "Exit with 1 if there is something to pack",
      load: () => import("./commands/rewind.js"),
    },
    { name: "hook", summary: "What the hook scripts call", load: () => import("./commands/hook.js") },
  ],
};
