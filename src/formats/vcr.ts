import type { Inflater } from "./compression.js";
import { encodedMessage, isEncoded, plainMessage } from "./message.js";
import type { Cassette, Interaction, Message, Recorder } from "./model.js";
import {
  asFields,
  asText,
  type Fields,
  isFields,
  leftOf,
  queryOf,
  readHeaders,
  readMetadata,
  repeatsParameters,
  take,
} from "./values.js";

/** Ruby's VCR and its ports (Betamax, vcrpy, go-vcr), which differ in little but the names of fields. */
export function readVcr(document: unknown, inflater: Inflater): Cassette | undefined {
  const root = asFields(document);
  const { ["http_interactions" in root ? "http_interactions" : "interactions"]: list, ...rest } = root;
  if (!Array.isArray(list) || !list.every((item) => isFields(item) && isFields(item.request))) return undefined;
  return {
    recorder: identify(root, asFields(list[0])),
    interactions: list.map((item) => readInteraction(item, inflater)),
    metadata: readMetadata(rest),
  };
}

function identify(root: Fields, first: Fields): Recorder {
  if (/^betamax/i.test(asText(root.recorded_with))) return "Betamax";
  if ("http_interactions" in root) return "VCR";
  return "code" in asFields(first.response) ? "go-vcr" : "vcrpy";
}

function readInteraction({ request, response, ...rest }: Fields, inflater: Inflater): Interaction {
  const [sent, received] = [{ ...asFields(request) }, { ...asFields(response) }];
  const url = asText(take(sent, "uri", "url"));
  const status = readStatus(received);
  const [requestMessage, responseMessage] = [readMessage(sent, inflater), readMessage(received, inflater)];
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
  const { code, ...rest } = response.status;
  response.status = rest;
  return asText(code ?? take(response, "code", "status_code"));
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
  if (!base64) return plainMessage(headers, string, inflater);
  return isEncoded(asText(base64), "base64")
    ? encodedMessage(headers, [asText(base64)], "base64", inflater)
    : plainMessage(headers, base64, inflater);
}
