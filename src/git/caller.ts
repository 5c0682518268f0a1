import { readText } from "../system/files.js";

/** A running git command: `git -c a=b stash push -u` has the name `stash` and the arguments `push`, `-u`. */
export interface GitCommand {
  name: string;
  args: string[];
}

export interface Callers {
  /** The git that runs this hook, then the git that started that one directly, and so on. */
  chain: GitCommand[];
  /** The git commands further up, whose hooks or `exec` steps started the chain. */
  outer: GitCommand[];
}

interface Process {
  parent: number;
  argv: string[];
}

const MOST_ANCESTORS = 40;
const OPTION_WITH_VALUE = /^(-c|-C|--git-dir|--work-tree|--namespace|--config-env|--attr-source|--super-prefix)$/;

export function parseGitCommand([program = "", ...words]: readonly string[]): GitCommand | undefined {
  const [, dashed] = /(?:^|\/)git(?:-([a-z-]+))?$/.exec(program) ?? [null, null];
  if (dashed === null) return undefined;
  if (dashed) return { name: dashed, args: words };
  let at = 0;
  while (words[at]?.startsWith("-")) at += OPTION_WITH_VALUE.test(words[at] ?? "") ? 2 : 1;
  return { name: words[at] ?? "", args: words.slice(at + 1) };
}

function fromProc(pid: number): Process | undefined {
  try {
    const stat = readText(`/proc/${pid}/stat`) ?? "";
    const parent = Number(stat.slice(stat.lastIndexOf(")") + 2).split(" ")[1]);
    return { parent, argv: (readText(`/proc/${pid}/cmdline`) ?? "").split("\0").slice(0, -1) };
  } catch {
    return undefined;
  }
}

/** `ps` loses the borders between arguments, so git's own options end only at a command that matters here. */
const OWN_OPTIONS =
  /^git -.*?(?<! -[cC]) (?=(add|am|checkout|cherry-pick|commit|merge|pull|rebase|reset|revert|stage|stash|switch)( |$))/;

export function listWithPs(): (pid: number) => Process | undefined {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const args = ["-A", "-ww", "-o", "pid=", "-o", "ppid=", "-o", "args="];
  const { stdout } = spawnSync("ps", args, { encoding: "utf8", maxBuffer: 2 ** 26 });
  const processes = new Map<number, Process>();
  for (const [, pid, parent, line = ""] of (stdout ?? "").matchAll(/^ *(\d+) +(\d+) +(.*)$/gm)) {
    // The path of git itself may hold spaces, as inside an application.
    processes.set(Number(pid), {
      parent: Number(parent),
      argv: line
        .replace(/^\/(?:(?! [/-]).)*\/(?=git(-\S+)? )/, "")
        .replace(OWN_OPTIONS, "git ")
        .split(/ +/),
    });
  }
  return (pid) => processes.get(pid);
}

/**
 * Git does not tell a hook which command it is running, and `reset --hard` looks the same as `reset --keep`. So this
 * asks the system. Windows cannot tell, as its shell leaves no line of parents: both lists are empty there.
 */
export function findCallers(lookUp?: (pid: number) => Process | undefined): Callers {
  const callers: Callers = { chain: [], outer: [] };
  if (process.platform === "win32") return callers;
  const find = lookUp ?? (process.platform === "linux" ? fromProc : listWithPs());
  let list = callers.chain;
  for (let pid = process.ppid, depth = 0; pid > 0 && depth < MOST_ANCESTORS; depth++) {
    const found = find(pid);
    const command = found && parseGitCommand(found.argv);
    // `git blockbuster` is the alias through which hook managers call us.
    if (command && command.name !== "blockbuster") list.push(command);
    else if (callers.chain.length > 0) list = callers.outer;
    pid = found?.parent ?? 0;
  }
  return callers;
}

/** Whether a command has this option, by any abbreviation that git takes, or by its letter. */
export function hasOption(command: GitCommand | undefined, long: string, letter?: string): boolean {
  const args = command?.args ?? [];
  return (args.includes("--") ? args.slice(0, args.indexOf("--")) : args).some((arg, at) => {
    if (
      /^(-[a-zA-Z]*m|--message)$/.test(args[at - 1] ?? "") &&
      command?.name !== "checkout" &&
      command?.name !== "switch"
    )
      return false;
    if (arg.startsWith("--")) return arg.length > 3 && long.startsWith(arg.slice(2));
    // What follows one of these letters is its value.
    return letter !== undefined && /^-[a-zA-Z]/.test(arg) && (arg.split(/[mbBcC]/)[0] ?? "").includes(letter);
  });
}
