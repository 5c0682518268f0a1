// Git does not tell a hook that a commit is an amend, so this reads the command line of the git that runs us. To miss
// an amend only gives the commit a second delta. To see one wrongly would rewrite a committed delta, so any doubt is no.
import { readText } from "../system/files.js";

interface Process {
  parent: number;
  argv: string[];
}

const MOST_ANCESTORS = 40;
/** The options of `git commit` that take no value. */
const SWITCH =
  /^(-[aensqv]+|-S\S*|--(all|edit|quiet|signoff|verbose|reset-author|allow-empty\S*|no-[a-z-]+|[a-z-]+=\S*))$/;

function fromProc(pid: number): Process | undefined {
  try {
    const stat = readText(`/proc/${pid}/stat`) ?? "";
    const parent = Number(stat.slice(stat.lastIndexOf(")") + 2).split(" ")[1]);
    return { parent, argv: (readText(`/proc/${pid}/cmdline`) ?? "").split("\0").slice(0, -1) };
  } catch {
    return undefined;
  }
}

/** `ps` loses the borders between arguments, so nothing after an option that may take a value is kept. */
function fromPs(pid: number): Process | undefined {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { stdout } = spawnSync("ps", ["-ww", "-o", "ppid=", "-o", "args=", "-p", String(pid)], { encoding: "utf8" });
  const [, parent, line] = /^ *(\d+) +(.*)/.exec(stdout ?? "") ?? [];
  // The path of git itself may hold spaces, as inside an application.
  const words = line?.replace(/^\/(?:(?! [/-]).)*\/(?=git )/, "").split(/ +/) ?? [];
  const start = words.indexOf("commit");
  const end = words.findIndex(
    (word, at) => at > start && word !== "--amend" && (!SWITCH.test(word) || word.includes("=")),
  );
  return parent ? { parent: Number(parent), argv: end === -1 ? words : words.slice(0, end) } : undefined;
}

/** `undefined` if this is not the command line of a `git commit`. */
export function readsAsAmend([program = "", ...words]: readonly string[]): boolean | undefined {
  if (!/(^|\/)git$/.test(program) || !words.includes("commit")) return undefined;
  const args = words.slice(words.indexOf("commit") + 1);
  let amends = false;
  for (let at = 0; at < args.length && args[at] !== "--"; at++) {
    const arg = args[at] ?? "";
    if (/^--(no-)?am(e|en|end)?$/.test(arg)) amends = !arg.startsWith("--no-");
    else if (arg.startsWith("-") && !SWITCH.test(arg) && !/^-[a-z]*[mFcC]./.test(arg)) at++;
  }
  return amends;
}

/** Windows cannot tell, as its shell leaves no line of parents. */
export function isAmending(): boolean {
  if (process.platform === "win32") return false;
  const find = process.platform === "linux" ? fromProc : fromPs;
  for (let pid = process.ppid, depth = 0; pid > 1 && depth < MOST_ANCESTORS; depth++) {
    const found = find(pid);
    const amends = found && readsAsAmend(found.argv);
    if (amends !== undefined) return amends;
    pid = found?.parent ?? 0;
  }
  return false;
}
