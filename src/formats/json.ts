export const MAX_DEPTH = 100;

// Matches a string, so that its content is passed over, and two tokens that JSON.parse would reject or round: a
// filter's placeholder such as <ID> where a number stood, and a number too long for a double.
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|<{1,2}[\w:-]+>{1,2}|-?\d[\d.eE+-]{15,}/g;
const SUSPECT = /[:,[]\s*(?:<|-?\d[\d.eE+-]{15})/;
// A private-use character marks the tokens that were put in quotes to get them through JSON.parse.
const BARE = "\uf8f0";
const QUOTED_BARE = /"\uf8f0([\w<>:.+-]+)"/g;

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

/** A number that keeps its digits, or a placeholder. It is a string that `formatJson` prints without quotes. */
export function bare(token: string): string {
  return BARE + token;
}

/** The token of a bare value, and any other string as it is. */
export function unbare(text: string): string {
  return text.startsWith(BARE) ? text.slice(1) : text;
}

export function isNumber(value: unknown): boolean {
  return typeof value === "number" || (typeof value === "string" && /^\uf8f0-?\d/.test(value));
}

export function formatJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(QUOTED_BARE, "$1");
}

/** Undefined if an escape is not UTF-8, since all such escapes would read alike. */
export function parseForm(text: string): Record<string, string | string[]> | undefined {
  const fields: Record<string, string | string[]> = Object.create(null);
  for (const [name, value] of new URLSearchParams(text)) {
    if (name.includes("\ufffd") || value.includes("\ufffd")) return undefined;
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
