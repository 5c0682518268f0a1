import { parseDocument, type ScalarTag } from "yaml";
import { MAX_INFLATED } from "./compression.js";
import { textOrBytes } from "./message.js";
import { isFields, MAX_DEPTH } from "./values.js";

// Ruby writes the local tag and Python the standard one. Any other tag is passed over and its value kept as data.
const BINARY_TAGS: ScalarTag[] = ["!binary", "tag:yaml.org,2002:binary"].map((tag) => ({
  tag,
  resolve: (source) => textOrBytes(Buffer.from(source, "base64")),
}));

export function parseYaml(text: string): unknown {
  const document = parseDocument(text, {
    schema: "core",
    customTags: BINARY_TAGS,
    resolveKnownTags: false,
    prettyErrors: false,
    logLevel: "error",
  });
  if (document.errors.length > 0) throw document.errors[0];
  const value: unknown = document.toJS({ maxAliasCount: 10_000 });
  assertBounded(value);
  return value;
}

// A few aliases can make a cycle, or repeat one long string until reading it takes for ever.
function assertBounded(root: unknown): void {
  let left = MAX_INFLATED;
  const visit = (value: unknown, depth: number): void => {
    left -= 16 + (typeof value === "string" || Buffer.isBuffer(value) ? value.length : 0);
    if (left < 0 || depth > MAX_DEPTH) throw new RangeError("The YAML expands too far");
    if (Array.isArray(value) || isFields(value)) for (const item of Object.values(value)) visit(item, depth + 1);
  };
  visit(root, 0);
}
