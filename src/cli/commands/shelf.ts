import { restoreItems, selectItems } from "../../operations/shelf.js";
import { type Session, withSession } from "../../sync/session.js";
import { didYouMean } from "../../system/suggest.js";
import { formatBytes, someOf } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import type { ShelfItem } from "../../workdir/shelf.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG, usageError } from "../command.js";

const ACTIONS = ["list", "restore", "drop"];

function row({ id, shelvedAt, size, reason, branch, cassette }: ShelfItem): string {
  const time = shelvedAt.slice(0, 16).replace("T", " ");
  return `${id}  ${time} UTC  ${formatBytes(size).padStart(8)}  ${cassette}  (${reason}${branch ? `, on ${branch}` : ""})`;
}

function choose(session: Session, action: string, given: string[], all: boolean): ShelfItem[] {
  if (given.length > 0) return selectItems(session, given);
  const items = session.shelf.list();
  // Only one shelved version of a cassette can be restored, so take the newest.
  if (action === "restore" && all)
    return items.filter((item) => item === items.find(({ cassette }) => cassette === item.cassette));
  if (action === "list" || all) return items;
  throw usageError(`Name what to ${action}, by cassette or by id, or give --all.`, "shelf");
}

export const command: Command = {
  arguments: "list | restore ITEM… | drop ITEM…",
  description:
    "The shelf keeps recordings that were in no archive when something had to take their place. An ITEM is an id " +
    "from the list, or a cassette, which means its newest recording. restore puts it back as an unpacked edit. " +
    "drop deletes it for good.",
  examples: ["shelf list", "shelf restore login.yml", "shelf drop --all"],
  flags: { all: { help: "Restore or drop everything" }, ...DRY_RUN_FLAG, ...JSON_FLAG },
  async run({ args: [action = "list", ...args], rest = [], options, has, print, printJson }): Promise<ExitCode> {
    if (!ACTIONS.includes(action))
      throw usageError(`The shelf cannot ${action}.${didYouMean(action, ACTIONS)}`, "shelf");
    if ([...args, ...rest].includes("")) throw usageError("An item's name cannot be empty.", "shelf");
    const dryRun = has("dry-run");
    const items = await withSession(loadProject(options), async (session) => {
      const chosen = choose(session, action, [...args, ...rest], has("all"));
      if (action === "restore" && !dryRun) await restoreItems(session, chosen);
      if (action === "drop" && !dryRun) for (const item of chosen) session.shelf.drop(item);
      return chosen;
    });
    const verb = dryRun ? `Would ${action}` : action === "drop" ? "Dropped" : "Restored";
    if (has("json")) printJson(items.map(({ returnsOn: _returnsOn, base: _base, hash: _hash, ...item }) => item));
    else if (items.length === 0) print("The shelf is empty.");
    else print(action === "list" ? items.map(row) : `${verb} ${someOf(items.map(({ cassette }) => cassette))}.`);
    return 0;
  },
};
