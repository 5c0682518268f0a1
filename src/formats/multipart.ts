import { describeBytes, textOrBytes } from "./text.js";
import { collect, type Fields } from "./values.js";

const PLAIN_FIELD = /^content-disposition: form-data; name="[^"]*"$/i;

/** The parts of a multipart body by their names, without the boundary. Undefined if it is not wholly of that form. */
export function parseMultipart(body: string | Buffer): Fields | undefined {
  // Latin-1 keeps each byte of a binary upload.
  const text = typeof body === "string" ? body : body.toString("latin1");
  const [opening, boundary, newline] = /^(?:\r?\n)?(--[^\r\n]{1,200})(\r?\n)/.exec(text) ?? [];
  if (!opening || !boundary || !newline) return undefined;
  const closing = `${newline}${boundary}--`;
  const inner = text.trimEnd();
  if (!inner.endsWith(closing)) return undefined;

  const parts: [string, unknown][] = [];
  for (const part of inner.slice(opening.length, -closing.length).split(newline + boundary + newline)) {
    const end = part.indexOf(newline + newline);
    if (end === -1) return undefined;
    const [headers, stored] = [part.slice(0, end), part.slice(end + 2 * newline.length)];
    const decoded = typeof body === "string" ? stored : textOrBytes(Buffer.from(stored, "latin1"));
    const content = typeof decoded === "string" ? decoded : describeBytes(decoded);
    const name = /\bname="([^"]*)"/.exec(headers)?.[1] ?? "part";
    parts.push([name, PLAIN_FIELD.test(headers) ? content : { headers, content }]);
  }
  return Object.fromEntries(Array.from(collect(parts), ([name, all]) => [name, all.length === 1 ? all[0] : all]));
}
