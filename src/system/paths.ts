import fs from "node:fs";
import path from "node:path";
import { ifExists } from "./files.js";

const NOT_NORMAL = /(^|\/)\.{0,2}($|\/)/;

/** As `path.relative`, which is slow enough to be felt with many folders. Most paths are plainly below the other. */
function relative(from: string, to: string): string {
  const isBelow = path.sep === "/" && to[from.length] === "/" && from !== "" && to.startsWith(from);
  const rest = isBelow ? to.slice(from.length + 1) : "";
  return NOT_NORMAL.test(rest) ? path.relative(from, to) : rest;
}

/** `to` as seen from `from`, with forward slashes on every platform. */
export function relativePosix(from: string, to: string): string {
  return relative(from, to).replaceAll(path.sep, "/");
}

/** True also for the directory itself. */
export function isWithin(directory: string, file: string): boolean {
  const way = relative(directory, file);
  return way !== ".." && !way.startsWith(`..${path.sep}`) && !path.isAbsolute(way);
}

/** Resolves the links in the part of a path that exists. */
export function realPath(file: string): string {
  const real = ifExists(() => fs.realpathSync.native(file));
  if (real !== undefined) return real;
  const parent = path.dirname(file);
  return parent === file ? file : path.join(realPath(parent), path.basename(file));
}

/** A path as the user would type it from the current directory. */
export function displayPath(file: string): string {
  const way = relativePosix(process.cwd(), file) || ".";
  return way.startsWith("../../../") ? file : way;
}

/** The folders above a slash-separated name, outermost first: `a/b/c` gives `a` and `a/b`. */
export function parentsOf(name: string): string[] {
  const parents: string[] = [];
  for (let at = name.indexOf("/"); at !== -1; at = name.indexOf("/", at + 1)) parents.push(name.slice(0, at));
  return parents;
}

const SURROGATE = /[\ud800-\udfff]/;

/** Orders by UTF-8 bytes, as git and `LC_ALL=C sort` do. `<` on strings misplaces characters beyond U+FFFF. */
export function compareBytes(a: string, b: string): number {
  if (!SURROGATE.test(a) && !SURROGATE.test(b)) return a < b ? -1 : Number(a > b);
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return (a.codePointAt(i) ?? 0) - (b.codePointAt(i) ?? 0);
  }
  return a.length - b.length;
}

/** Quotes one argument of a command that a message tells the user to run. */
export function shellQuote(argument: string): string {
  return /^[\w@%+=:,./-]+$/.test(argument) ? argument : `'${argument.replaceAll("'", "'\\''")}'`;
}
