import { formatJson, parseJson } from "../../formats/json.js";
import type { Message } from "../../formats/model.js";
import { isFields } from "../../formats/values.js";
import { clip } from "../render/clip.js";
import type { Masks } from "./changes.js";
import { withoutIds } from "./ids.js";
import { readableBody } from "./size.js";
import { withoutTimes } from "./times.js";

const WIDTH = 300;
const STRING_WIDTH = 120;

/** A response's body on one line, masked. Undefined if it is empty. */
export function shortAnswer(response: Message, masks: Masks, isWhole: boolean): string | undefined {
  const text = masks.text(readableBody(response));
  const json = parseJson(text);
  const line = json === undefined ? text.trim() : formatJson(json);
  if (isWhole || line.length <= WIDTH) return line || undefined;
  return clip(json === undefined ? line.replace(/\s+/g, " ") : gist(json), WIDTH);
}

/** JSON without what tells a reader least: ids, times, empty values, the ends of long texts and of lists. */
function gist(value: unknown): string {
  if (Array.isArray(value)) {
    return `[${[...value.slice(0, 2).map(gist), ...(value.length > 2 ? [`… ${value.length - 2} more`] : [])].join()}]`;
  }
  if (!isFields(value)) return clip(formatJson(value), STRING_WIDTH);
  const fields = Object.entries(value).map(([name, item]) => ({ name, text: gist(item) }));
  const telling = fields.filter(({ text }) => !/^(?:null|"?\*?"?|\[\]|\{…?\})$/.test(withoutTimes(withoutIds(text))));
  const rest = telling.length < fields.length ? ["…"] : [];
  return `{${[...telling.map(({ name, text }) => `${formatJson(name)}:${text}`), ...rest].join()}}`;
}
