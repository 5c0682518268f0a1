import { isUtf8 } from "node:buffer";
import { base64Message } from "../message.js";
import type { Format } from "../model.js";
import { asFields, asText, readHeaders, take } from "../values.js";
import { readMessage, vcrPort } from "./vcr.js";

/** The vcr package of R. Before version 2, the status was a map and each interaction had its own `recorded_with`. */
export const rVcr: Format = {
  ...vcrPort({
    key: "http_interactions",
    sign: /^ {4}status: \d|^ {6}(?:status_code: '|raw_gzip:)|recorded_with"?: ?"?(?:VCR-)?vcr\//m,
    wrote: (root, first) =>
      /^(?:VCR-)?vcr\//.test(asText(root.recorded_with ?? first.recorded_with)) ||
      // An edit by hand may have dropped the last line.
      ("recorded_with" in root === false && /^\d{4}-\d\d-\d\d \d/.test(asText(first.recorded_at))),
    readMessage(fields, inflater) {
      const body = { ...asFields(fields.body) };
      const encoded = take(body, "raw_gzip") ?? (looksLikeBase64(body.string) ? take(body, "string") : undefined);
      if (encoded === undefined) return readMessage(fields, inflater);
      fields.body = body;
      return base64Message(readHeaders(take(fields, "headers")), encoded, inflater);
    },
  }),
  name: "R's vcr",
  bookkeeping: /^(?:recorded_(?:at|with)|(?:request|response)\.body\.encoding)$/,
  filter: 'vcr_configure(filter_sensitive_data = list("<TOKEN>" = Sys.getenv("TOKEN")))',
};

// Before version 2, `string` could hold base64, with no flag to say so. A short word or number may pass for it too.
function looksLikeBase64(value: unknown): boolean {
  const digits = typeof value === "string" ? value.replace(/\r?\n/g, "") : "";
  if (digits.length % 4 !== 0 || !/^[A-Za-z\d+/]+={0,2}$/.test(digits)) return false;
  const bytes = Buffer.from(digits, "base64");
  return isUtf8(bytes) ? bytes.every((byte) => byte >= 9) : digits.length > 80 && /[+/]/.test(digits);
}
