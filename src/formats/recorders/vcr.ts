import { isUtf8 } from "node:buffer";
import type { Inflater } from "../compression.js";
import { base64Message, plainMessage } from "../message.js";
import type { Format, Interaction, Message } from "../model.js";
import {
  asFields,
  asText,
  type Fields,
  isFields,
  isListOfRequests,
  leftOf,
  queryOf,
  readHeaders,
  readMetadata,
  repeatsParameters,
  take,
} from "../values.js";

// Ruby's VCR and its ports, which differ in little but the names of fields.

const YAML_LIST = /^(http_)?interactions:[ \t]*(?:\[\][ \t]*$|\s*- +(?:request|id)\w*:)/m;
/** A Pact contract has `interactions` too, after its `consumer`, and each begins with a description. */
const JSON_LIST =
  /^\s*\{\s*(?:"(?:version|recorded_with)"\s*:\s*(?:\d+|"[^"]*")\s*,\s*)?"(http_)?interactions"\s*:\s*\[\s*(?:\]|\{\s*"(?:request|response|recorded_at)")/;

/** The key of the list that a file starts with. */
function listKey(head: string): string | undefined {
  const list = JSON_LIST.exec(head) ?? YAML_LIST.exec(head);
  if (!list) return undefined;
  // A document may quote a cassette. In a real one, only a version and comments come before the list.
  const before = head.slice(0, list.index).split(/\r?\n/);
  if (!before.every((line) => /^(---|#|%YAML|version:|recorded_with:|\s*$)/.test(line))) return undefined;
  return `${list[1] ?? ""}interactions`;
}

interface Port {
  key: "http_interactions" | "interactions";
  /** What sets the start of its files apart from others with that key. */
  sign?: RegExp;
  /** Whether this recorder wrote a parsed file, judged by its top-level fields and its first interaction. */
  wrote?(root: Fields, first: Fields): boolean;
  readMessage?: typeof readMessage;
}

function vcrPort({ key, sign, wrote, readMessage: read = readMessage }: Port): Omit<Format, "name"> {
  return {
    recognises: (head) => listKey(head) === key && (sign?.test(head) ?? true),
    read(document, inflater) {
      const { [key]: list, ...rest } = asFields(document);
      if (!isListOfRequests(list) || wrote?.(rest, list[0] ?? {}) === false) return undefined;
      const interactions = list.map((item) => readInteraction(item, (fields) => read(fields, inflater)));
      return { interactions, metadata: readMetadata(rest) };
    },
    bookkeeping: /^recorded_(?:at|with)$/,
  };
}

export const vcr: Format = {
  ...vcrPort({ key: "http_interactions" }),
  name: "VCR",
  filter: 'config.filter_sensitive_data("<TOKEN>") { ENV["TOKEN"] }',
};

export const betamax: Format = {
  ...vcrPort({
    key: "http_interactions",
    sign: /"recorded_with"\s*:\s*"betamax|"headers"[^}]*python-requests/i,
    wrote: (root) => /^betamax/i.test(asText(root.recorded_with)),
  }),
  name: "Betamax",
  filter: 'config.define_cassette_placeholder("<TOKEN>", token)',
};

export const vcrpy: Format = {
  ...vcrPort({ key: "interactions" }),
  name: "vcrpy",
  filter: "filter_headers, filter_query_parameters, filter_post_data_parameters or before_record_response",
};

export const goVcr: Format = {
  ...vcrPort({ key: "interactions", sign: /^---\s*version:/, wrote: (_, first) => "code" in asFields(first.response) }),
  name: "go-vcr",
  bookkeeping: /^(?:id|response\.duration|request\.remote_addr|(?:request|response)\.content_length)$/,
  filter: "recorder.WithHook(hook, recorder.BeforeSaveHook)",
};

/** The vcr package of R. Before version 2, the status was a map and each interaction had its own `recorded_with`. */
export const rVcr: Format = {
  ...vcrPort({
    key: "http_interactions",
    sign: /^ {4}status: \d|^ {6}(?:status_code: '|raw_gzip:)|recorded_with"?: ?"?(?:VCR-)?vcr\//m,
    wrote: (root, first) =>
      /^(?:VCR-)?vcr\//.test(asText(root.recorded_with ?? first.recorded_with)) ||
      // An edit by hand may have dropped the last line, `recorded_with`. The form of the time then tells.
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

/** Reads an interaction of `request` and `response`. `read` takes the headers and the body out of either. */
export function readInteraction(
  { request, response, ...rest }: Fields,
  read: (fields: Fields) => Message,
): Interaction {
  const [sent, received] = [{ ...asFields(request) }, { ...asFields(response) }];
  const url = asText(take(sent, "uri", "url"));
  const status = readStatus(received);
  const [requestMessage, responseMessage] = [read(sent), read(received)];
  // Betamax repeats the URL, and go-vcr the parameters.
  if (received.url === url) take(received, "url");
  if (repeatsRequest(sent.form, url, requestMessage)) take(sent, "form");
  return {
    method: asText(take(sent, "method")).toUpperCase(),
    url,
    status,
    request: requestMessage,
    response: responseMessage,
    metadata: readMetadata({ ...rest, request: sent, response: leftOf(response, received) }),
  };
}

function readStatus(response: Fields): string {
  // vcrpy's httpx stub has written `status_code` and `content`.
  if (!isFields(response.status)) return asText(take(response, "code", "status_code", "status"));
  const status = { ...response.status };
  response.status = status;
  const code = take(status, "code", "status_code") ?? take(response, "code", "status_code");
  // For httr, R's vcr has kept only a message such as "Success: (200) OK".
  return asText(code ?? /\((\d{3})\)/.exec(asText(status.message))?.[1]);
}

function repeatsRequest(form: unknown, url: string, { body }: Message): boolean {
  const pairs = Object.entries(asFields(form)).flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, asText(value)]),
  );
  if (pairs.length === 0) return false;
  const [query, text] = [queryOf(url), asText(body.content)];
  return [query, text, `${query}&${text}`].some((encoded) => repeatsParameters(pairs, encoded));
}

/** Takes the headers and the body out of `fields`. */
function readMessage(fields: Fields, inflater: Inflater): Message {
  const headers = readHeaders(take(fields, "headers"));
  // Some projects give vcrpy a serializer that stores JSON bodies as data.
  const parsed = take(fields, "parsed_body");
  if (parsed !== undefined) return plainMessage(headers, parsed, inflater);
  const { body } = fields;
  if (!isFields(body) || !("string" in body || "base64_string" in body)) {
    return plainMessage(headers, take(fields, "body", "content"), inflater);
  }
  const { string, base64_string: base64, ...rest } = body;
  fields.body = base64 ? { ...rest, string: string || undefined } : rest;
  return base64 ? base64Message(headers, base64, inflater) : plainMessage(headers, string, inflater);
}
