import type { Inflater } from "../compression.js";
import { fromBytes, isEncoded, plainMessage } from "../message.js";
import type { Format, Message } from "../model.js";
import { asFields, type Fields, isListOfRequests, readHeaders, take } from "../values.js";
import { readInteraction } from "./vcr.js";

/** In Erlang's term format a binary is the bytes 131 and 109, its length in four bytes, and its content. */
const TERM_HEADER_BYTES = 6;

export const exVcr: Format = {
  name: "ExVCR",
  // The order of the keys depends on the version of Erlang, and a long body may fill either end of the file.
  recognises: (head, tail) =>
    /^\s*\[\s*\{\s*"(?:request|response)"\s*:\s*\{/.test(head) &&
    /"request_body"\s*:|"status_code"\s*:[^{}]*"type"\s*:\s*"(?:ok|error)"/.test(head + tail()),
  read(document, inflater) {
    if (!isListOfRequests(document) || !document.every(({ response }) => isResponse(response))) return undefined;
    const read = (fields: Fields): Message => readMessage(fields, inflater);
    return { interactions: document.map((item) => readInteraction(withPlainStatus(item), read)), metadata: new Map() };
  },
  bookkeeping: /^response\.binary$/,
  filter: 'ExVCR.Config.filter_sensitive_data(pattern, "<TOKEN>") or filter_request_headers',
};

function isResponse(response: unknown): boolean {
  return "status_code" in asFields(response) && "type" in asFields(response);
}

// For Erlang's httpc the status is a list of the protocol, the code and the message.
function withPlainStatus(item: Fields): Fields {
  const response = asFields(item.response);
  if (!Array.isArray(response.status_code)) return item;
  const [protocol, code, ...message] = response.status_code;
  return { ...item, response: { ...response, status_code: code, status_line: [protocol, ...message] } };
}

function readMessage(fields: Fields, inflater: Inflater): Message {
  const headers = readHeaders(take(fields, "headers"));
  // Each HTTP client fills one of the two, and leaves the other empty.
  const body = take(fields, fields.request_body && !fields.body ? "request_body" : "body");
  if (fields.binary === true && typeof body === "string" && isEncoded(body, "base64")) {
    const term = Buffer.from(body, "base64");
    const content = term.subarray(TERM_HEADER_BYTES);
    const isBinary = content.length > 0 && term.readUInt16BE() === 0x836d && term.readUInt32BE(2) === content.length;
    if (isBinary) return fromBytes(headers, content, [body], inflater);
  }
  return plainMessage(headers, body, inflater);
}
