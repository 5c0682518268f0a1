import type { Inflater } from "../compression.js";
import { base64Message, contentType, plainMessage } from "../message.js";
import type { Format, Interaction, Message } from "../model.js";
import { asFields, type Fields, isListOfRequests, readHeaders, take } from "../values.js";
import { readInteraction } from "./vcr.js";

const YAML_START = /^(?:\s|---|#[^\n]*\n)*-\s+request:\s+method: .*\r?\n\s*url: .*\r?\n\s*headers:/;
const JSON_START = /^\s*\[\s*\{\s*"request"\s*:\s*\{\s*"method"\s*:\s*"\w+"\s*,\s*"url"\s*:\s*"[^"]*"\s*,\s*"headers"/;

export const phpVcr: Format = {
  name: "php-vcr",
  // It adds a Host header to each request, which a stub that is written by hand seldom has.
  recognises: (head) => (YAML_START.test(head) || JSON_START.test(head)) && /[\s"]Host"?\s*:/.test(head),
  read: (document, inflater) =>
    isListOfRequests(document) && document.every((it) => "url" in asFields(it.request) && asFields(it.response).status)
      ? { interactions: document.map((item) => readRecording(item, inflater)), metadata: new Map() }
      : undefined,
  // Of what curl measured, only the redirects tell something about the server.
  bookkeeping: /^(?:index|response\.status\.http_version|response\.curl_info\.(?!url$|redirect_(?:url|count)$).+)$/,
  filter: "a listener for VCREvents::VCR_BEFORE_RECORD",
};

function readRecording(recording: Fields, inflater: Inflater): Interaction {
  const interaction = readInteraction(recording, (fields) => readMessage(fields, inflater));
  const { metadata, url } = interaction;
  if (metadata.get("response.curl_info.url") === url) metadata.delete("response.curl_info.url");
  return interaction;
}

function readMessage(fields: Fields, inflater: Inflater): Message {
  const headers = readHeaders(take(fields, "headers"));
  const isBinary =
    contentType(headers).includes("application/x-gzip") ||
    headers.some(({ name, value }) => name === "content-transfer-encoding" && value === "binary");
  return (isBinary ? base64Message : plainMessage)(headers, take(fields, "body"), inflater);
}
