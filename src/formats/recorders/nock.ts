import type { Inflater } from "../compression.js";
import { contentEncoding, encodedMessage, isListOf, plainMessage } from "../message.js";
import type { Format, Header, Interaction, Message } from "../model.js";
import { asText, type Fields, isFields, readHeaders, readMetadata } from "../values.js";

const SORTED_START = /^\s*\[\s*\{\s*"body"\s*:/;
const SORTED_END = /"scope"\s*:\s*"https?:\/\/[^"]*"\s*,\s*"status"\s*:\s*\d+\s*\}\s*\]\s*$/;

export const nock: Format = {
  name: "nock",
  recognises: (head, tail) =>
    (/^\s*\[\s*\{/.test(head) && /"scope"\s*:\s*"https?:\/\//.test(head) && /"(path|method)"\s*:/.test(head)) ||
    // If the keys are sorted, a long `body` pushes `scope` out of the head, so the end of the file is checked.
    (SORTED_START.test(head) && SORTED_END.test(tail())),
  read: (document, inflater) =>
    Array.isArray(document) && document.every((item) => isFields(item) && "scope" in item && "path" in item)
      ? { interactions: document.map((item) => readInteraction(item, inflater)), metadata: new Map() }
      : undefined,
  bookkeeping: /^recorded_(?:at|with)$/,
  filter: "the afterRecord option of nock.back",
};

function readInteraction(definition: Fields, inflater: Inflater): Interaction {
  const { scope, method, path, body, status, response, rawHeaders, reqheaders, ...rest } = definition;
  return {
    method: asText(method ?? "GET").toUpperCase(),
    url: asText(scope) + asText(path),
    status: asText(status),
    request: readRequest(readHeaders(reqheaders), body, inflater),
    response: readResponse(readHeaders(rawHeaders ?? rest.headers), response, rest.responseIsBinary === true, inflater),
    metadata: readMetadata(rawHeaders ? rest : { ...rest, headers: undefined }),
  };
}

// nock writes a request body in hex when it is not UTF-8, and sets no flag to say so.
function readRequest(headers: Header[], body: unknown, inflater: Inflater): Message {
  const chunks = [body];
  const compressed = contentEncoding(headers) !== "" || /^(?:1f8b08|28b52ffd)/.test(asText(body));
  return compressed && isListOf("hex", chunks)
    ? encodedMessage(headers, chunks, "hex", inflater)
    : plainMessage(headers, body, inflater);
}

function readResponse(headers: Header[], body: unknown, binary: boolean, inflater: Inflater): Message {
  const chunks = binary && !Array.isArray(body) ? [body] : body;
  return (binary || contentEncoding(headers) !== "") && isListOf("hex", chunks)
    ? encodedMessage(headers, chunks, "hex", inflater)
    : plainMessage(headers, body, inflater);
}
