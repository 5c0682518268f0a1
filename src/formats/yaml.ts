import { isUtf8 } from "node:buffer";
import { type Document, isMap, isNode, isSeq, parseDocument, type ScalarTag, visit } from "yaml";
import { MAX_INFLATED } from "./compression.js";
import { bare, MAX_DEPTH } from "./json.js";
import { isFields } from "./values.js";

// Ruby writes the local tag and Python the standard one. Any other tag is passed over and its value kept as data.
const BINARY_TAGS: ScalarTag[] = ["!binary", "tag:yaml.org,2002:binary"].map((tag) => ({
  tag,
  resolve(source) {
    const bytes = Buffer.from(source, "base64");
    // A body that is stored as data is scanned as JSON, where a Buffer would be a list of numbers. The scan can read
    // base64.
    return isUtf8(bytes)
      ? bytes.toString()
      : Object.defineProperty(bytes, "toJSON", { value: () => bytes.toString("base64") });
  },
}));

// Numbers that are kept as written: a double would round a long one, JSON has no infinity, and leading zeros belong to
// a code such as 007.
const EXACT_NUMBER: ScalarTag = {
  tag: "!exact",
  default: true,
  test: /^(?:-?\d[\d.eE+-]{15,}|0\d+|\d+[eE]\+?\d{3,}|[-+]?\.(?:inf|Inf|INF|nan|NaN|NAN))$/,
  resolve: (source) => (/^[^.]*(?:\.[^.]*)?$/.test(source) && !/\d-/.test(source) ? bare(source) : source),
};

export function parseYaml(text: string): { value: unknown; comments: string } {
  const document = parseDocument(indentClosingQuotes(text), {
    schema: "core",
    customTags: (tags) => [EXACT_NUMBER, ...tags, ...BINARY_TAGS],
    resolveKnownTags: false,
    // The parser's own check compares each key with every other.
    uniqueKeys: false,
    prettyErrors: false,
    logLevel: "error",
  });
  if (document.errors.length > 0) throw document.errors[0];
  assertUniqueKeys(document.contents);
  const value: unknown = document.toJS({ maxAliasCount: 10_000 });
  assertBounded(value);
  return { value, comments: /(?:^|\s)#/.test(text) ? commentsOf(document) : "" };
}

// After a value's last line break, libyaml and its ports put the closing quote in column 0, which YAML 1.2 forbids.
function indentClosingQuotes(text: string): string {
  return text.replace(/(?<=\n)['"](?=[,\]}]|\r?\n|$)/g, (quote, at: number) => {
    let end = at - 1;
    while (text[end] === "\n" || text[end] === "\r") end--;
    const above = text.slice(text.lastIndexOf("\n", end) + 1, end + 1);
    return `${" ".repeat(above.search(/[^ ?:-]|$/) + 1)}${quote}`;
  });
}

// Parsing keeps only the last value of a repeated key, which would hide the others from the diff.
function assertUniqueKeys(node: unknown): void {
  if (isSeq(node)) for (const item of node.items) assertUniqueKeys(item);
  if (!isMap(node)) return;
  const keys = new Set(node.items.map(({ key }) => String(key)));
  if (keys.size < node.items.length) throw new SyntaxError("A key is repeated");
  for (const { value } of node.items) assertUniqueKeys(value);
}

function commentsOf(document: Document): string {
  const comments = [document.commentBefore, document.comment];
  visit(document, (_, node) => {
    if (isNode(node) && (node.commentBefore || node.comment))
      comments.push(node.commentBefore ?? null, node.comment ?? null);
  });
  return comments.filter(Boolean).join("\n").trim();
}

// A few aliases can make a cycle, or repeat one long string until reading it takes for ever.
function assertBounded(root: unknown): void {
  let left = MAX_INFLATED;
  const walk = (value: unknown, depth: number): void => {
    left -= 16 + (typeof value === "string" || Buffer.isBuffer(value) ? value.length : 0);
    if (left < 0 || depth > MAX_DEPTH) throw new RangeError("The YAML expands too far");
    if (Array.isArray(value) || isFields(value)) for (const item of Object.values(value)) walk(item, depth + 1);
  };
  walk(root, 0);
}
