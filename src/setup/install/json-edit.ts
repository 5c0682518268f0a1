import type { Node } from "jsonc-parser";
import { loadPackage } from "../../system/load.js";

// jsonc-parser's own `modify` lays out the neighbouring lines afresh. These edits leave every other byte alone.

function parseTree(text: string): Node | undefined {
  return loadPackage<typeof import("jsonc-parser")>("jsonc-parser").parseTree(text);
}

const end = (node: Node): number => node.offset + node.length;

function property(object: Node | undefined, key: string): Node | undefined {
  return object?.children?.findLast((child) => child.children?.[0]?.value === key);
}

function splice(text: string, from: number, to: number, insert: string): string {
  return text.slice(0, from) + insert + text.slice(to);
}

function spaceBefore(text: string, node: Node): string {
  return /\s*$/.exec(text.slice(0, node.offset))?.[0] ?? "";
}

/**
 * Adds a property, with the same whitespace before it as the last one has. In an empty object, `lead` goes before it
 * and `close` after it.
 */
function append(text: string, object: Node, entry: string, lead: string, close: string): string {
  const last = object.children?.at(-1);
  if (last) return splice(text, end(last), end(last), `,${spaceBefore(text, last)}${entry}`);
  return splice(text, object.offset + 1, end(object) - 1, lead + entry + close);
}

function cut(text: string, object: Node, member: Node): string {
  const members = object.children ?? [];
  const index = members.indexOf(member);
  const [previous, next] = [members[index - 1], members[index + 1]];
  if (previous) return splice(text, end(previous), end(member), "");
  return next ? splice(text, member.offset, next.offset, "") : splice(text, object.offset + 1, end(object) - 1, "");
}

/** Sets or removes one of the `scripts` in the text of a valid package.json. An emptied `scripts` goes too. */
export function withScript(text: string, name: string, command: string | undefined): string {
  const root = parseTree(text);
  if (!root) return text;
  const holder = property(root, "scripts");
  const scripts = holder?.children?.[1];
  const existing = property(scripts, name);
  if (command === undefined) {
    if (!holder || !scripts || !existing) return text;
    return scripts.children?.length === 1 ? cut(text, root, holder) : cut(text, scripts, existing);
  }
  const value = existing?.children?.[1];
  if (value) return splice(text, value.offset, end(value), JSON.stringify(command));

  const first = root.children?.[0];
  const outer = first ? spaceBefore(text, first).replace(/^\s*?(?=\r?\n[ \t]*$)/, "") : "\n  ";
  const inner = outer.includes("\n") ? outer + outer.replace(/^\r?\n/, "") : outer;
  const colon = outer ? ": " : ":";
  const entry = `"${name}"${colon}${JSON.stringify(command)}`;
  if (scripts) return append(text, scripts, entry, inner, outer);
  return append(text, root, `"scripts"${colon}{${inner}${entry}${outer}}`, outer, "\n");
}

/**
 * Sets keys of the object at `place`, or with `undefined` removes them. A key's snake_case spelling is replaced too.
 */
export function withKeys(text: string, place: string[], values: Record<string, unknown>): string {
  return Object.entries(values).reduce((edited, [key, value]) => {
    const object = place.reduce((node, name) => property(node, name)?.children?.[1], parseTree(edited));
    if (!object) return edited;
    const existing = property(object, key) ?? property(object, key.replace(/[A-Z]/g, "_$&").toLowerCase());
    if (value === undefined) return existing ? cut(edited, object, existing) : edited;
    const first = object.children?.[0];
    const lead = first ? spaceBefore(edited, first) : "\n  ";
    const json = lead.includes("\n") ? JSON.stringify(value, null, 2).replaceAll("\n", lead) : JSON.stringify(value);
    const entry = `"${key}": ${json}`;
    return existing ? splice(edited, existing.offset, end(existing), entry) : append(edited, object, entry, lead, "\n");
  }, text);
}
