// Three things reach a hook too late or not at all: that a commit is an amend, which commit a single pick or revert is
// of, and which stash is applied. They are read from the command line of the git that runs us. A wrong reading could do
// harm and a missed one does none, so any doubt gives no answer. Windows gives none, as its shell leaves no line of
// parents.
import { readText } from "../system/files.js";

interface Process {
  parent: number;
  argv: string[];
}

const MOST_ANCESTORS = 40;
/** The options of these commands that take no value. */
const SWITCH =
  /^(-[aensqvx]+|-S\S*|--(all|edit|quiet|signoff|verbose|reset-author|ff|reference|index|keep-redundant-commits|allow-empty\S*|no-[a-z-]+|[a-z-]+=\S*))$/;

function fromProc(pid: number): Process | undefined {
  try {
    const stat = readText(`/proc/${pid}/stat`) ?? "";
    const parent = Number(stat.slice(stat.lastIndexOf(")") + 2).split(" ")[1]);
    return { parent, argv: (readText(`/proc/${pid}/cmdline`) ?? "").split("\0").slice(0, -1) };
  } catch {
    return undefined;
  }
}

/** `ps` loses the borders between arguments, so a commit's are kept only up to one that may take a value. */
function fromPs(pid: number): Process | undefined {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { stdout } = spawnSync("ps", ["-ww", "-o", "ppid=", "-o", "args=", "-p", String(pid)], { encoding: "utf8" });
  const [, parent, line] = /^ *(\d+) +(.*)/.exec(stdout ?? "") ?? [];
  // The path of git itself may hold spaces, as inside an application.
  const words = line?.replace(/^\/(?:(?! [/-]).)*\/(?=git )/, "").split(/ +/) ?? [];
  const start = words.indexOf("commit");
  const end = words.findIndex(
    (word, at) => start !== -1 && at > start && word !== "--amend" && (!SWITCH.test(word) || word.includes("=")),
  );
  return parent ? { parent: Number(parent), argv: end === -1 ? words : words.slice(0, end) } : undefined;
}

/** The command and its arguments, without git's own options. `undefined` for another program. */
export function gitCommandIn([program = "", ...words]: readonly string[]): string[] | undefined {
  if (!/(^|\/)git$/.test(program)) return undefined;
  let at = 0;
  while (words[at]?.startsWith("-")) at += /^(-[cC]|--(git-dir|work-tree|namespace))$/.test(words[at] ?? "") ? 2 : 1;
  return words.slice(at);
}

/** The command of the nearest git among this process's parents. Empty if that is not known. */
export function callingCommand(): string[] {
  const find = process.platform === "linux" ? fromProc : fromPs;
  let pid = process.platform === "win32" ? 0 : process.ppid;
  for (let depth = 0; pid > 1 && depth < MOST_ANCESTORS; depth++) {
    const found = find(pid);
    const command = found && gitCommandIn(found.argv);
    if (command) return command;
    pid = found?.parent ?? 0;
  }
  return [];
}

export function readsAsAmend([verb, ...args]: readonly string[]): boolean {
  let amends = false;
  for (let at = 0; verb === "commit" && at < args.length && args[at] !== "--"; at++) {
    const arg = args[at] ?? "";
    if (/^--(no-)?am(e|en|end)?$/.test(arg)) amends = !arg.startsWith("--no-");
    else if (arg.startsWith("-") && !SWITCH.test(arg) && !/^-[a-z]*[mFcC]./.test(arg)) at++;
  }
  return amends;
}

export interface NamedChange {
  verb: "cherry-pick" | "revert" | "stash";
  revision: string;
  /** The parent that the change is against. */
  mainline: string;
  /** `git stash apply --index`. */
  restoresIndex: boolean;
}

/** The one commit or stash that a command applies or undoes. */
export function namedChange([verb, ...args]: readonly string[]): NamedChange | undefined {
  const isStash = verb === "stash" && (args[0] === "pop" || args[0] === "apply");
  if (verb !== "cherry-pick" && verb !== "revert" && !isStash) return undefined;
  const line = args.slice(isStash ? 1 : 0).join("\0");
  const [option = "", mainline = "1"] = /(?<=^|\0)(?:-m\0?|--mainline[=\0])(\d+)(?:\0|$)/.exec(line) ?? [];
  const words = line.replace(option, "").split("\0");
  const [given = isStash ? "0" : "-", ...more] = words.filter((word) => word !== "" && !SWITCH.test(word));
  if (more.length > 0 || /^[-^]|\.\.|\s/.test(given)) return undefined;
  const revision = isStash && /^\d{1,6}$/.test(given) ? `refs/stash@{${given}}` : given;
  return { verb: verb as NamedChange["verb"], revision, mainline, restoresIndex: args.includes("--index") };
}
