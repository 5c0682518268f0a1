import { MAX_DEPTH } from "../../formats/values.js";

// A string is matched only to be passed over. The others are a filter's placeholder where a number stood, and a
// number too long for a double.
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|<{1,2}[\w:-]+>{1,2}|-?\d[\d.eE+-]{15,}/g;
const SUSPECT = /[:,[]\s*(?:<|-?\d[\d.]{15})/;
// A private-use character marks the tokens that were put in quotes to get them through JSON.parse.
const BARE = "\uf8f0";
const QUOTED_BARE = /"\uf8f0([^"]*)"/g;

/** The object or list in a body. Undefined if there is none, or it is nested too deeply. */
export function parseJson(text: string): unknown {
  if (!/^\s*[[{]/.test(text)) return undefined;
  try {
    const quote = (token: string): string => (token.startsWith('"') ? token : `"${BARE}${token}"`);
    const value: unknown = JSON.parse(SUSPECT.test(text) ? text.replace(TOKEN, quote) : text);
    return isShallow(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export function formatJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(QUOTED_BARE, "$1");
}

export function parseForm(text: string): Record<string, string | string[]> {
  const fields: Record<string, string | string[]> = Object.create(null);
  for (const [name, value] of new URLSearchParams(text)) {
    const earlier = fields[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else fields[name] = earlier === undefined ? value : [earlier, value];
  }
  return fields;
}

/** Whether a value can be walked, printed and indented at a reasonable cost. */
function isShallow(value: unknown, depth = 0): boolean {
  if (typeof value !== "object" || value === null) return true;
  return depth < MAX_DEPTH && Object.values(value).every((item) => isShallow(item, depth + 1));
}
