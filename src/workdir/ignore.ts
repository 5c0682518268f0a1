import { isGitName, isMacLitter } from "../archive/names.js";
import { globSource } from "../config/glob.js";
import { loadPackage } from "../system/load.js";

/** What Windows Explorer, Vim, Emacs, JetBrains IDEs, Kate, GNOME and NFS leave beside a file. */
const LEFTOVER =
  /(^|\/)(Thumbs\.db|desktop\.ini|[^/]*~|\.[^/]*\.(sw[a-px]|kate-swp)|#[^/]*#|\.#[^/]*|[^/]*___jb_(tmp|old)___|\.goutputstream-\w+|\.nfs[0-9a-f]{8,})$/;

/** Names that no archive can hold, so a folder with one need not be entered. */
export function isNeverCassette(name: string): boolean {
  return isMacLitter(name) || isGitName(name);
}

function matcher(glob: string): (name: string) => boolean {
  if (/[[{(!]/.test(glob))
    return loadPackage<typeof import("picomatch")>("picomatch")([glob, `${glob}/**`], { dot: true });
  const pattern = new RegExp(`^${globSource(glob)}(?:/|$)`, "s");
  return (name) => pattern.test(name);
}

/** Matches as .gitignore does: without a slash at any depth, and a folder with all that is in it. */
export function ignoreTest(globs: readonly string[]): (name: string) => boolean {
  if (globs.length === 0) return (name) => LEFTOVER.test(name);
  const rules = globs.map((glob) => {
    const pattern = glob.replace(/^!/, "").replaceAll("\\", "/").replace(/\/+$/, "");
    const anchored = pattern.includes("/") ? pattern.replace(/^\.?\//, "") : `**/${pattern}`;
    return { ignores: !glob.startsWith("!"), matches: matcher(anchored) };
  });
  return (name) => rules.findLast(({ matches }) => matches(name))?.ignores ?? LEFTOVER.test(name);
}
