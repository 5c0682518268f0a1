import type { Inflater } from "./compression.js";
import { encodedMessage, plainMessage } from "./message.js";
import type { Cassette, Interaction, Message, Recorder } from "./model.js";
import { asFields, asText, type Fields, isFields, readHeaders, readMetadata } from "./values.js";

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
  const { method, uri, url, headers: sentHeaders, body: sentBody, ...sent } = asFields(request);
  // vcrpy's httpx stub has written `status_code` and `content`.
  const { status, code, status_code, headers, body, content, ...received } = asFields(response);
  const { code: nestedCode, ...statusRest } = asFields(status);
  const [requestMessage, sentBodyRest] = readMessage(sentHeaders, sentBody, inflater);
  const [responseMessage, bodyRest] = readMessage(headers, body ?? content, inflater);
  return {
    method: asText(method).toUpperCase(),
    url: asText(uri ?? url),
    status: asText(nestedCode ?? code ?? status_code ?? status),
    request: requestMessage,
    response: responseMessage,
    metadata: readMetadata({
      ...rest,
      request: { ...sent, body: sentBodyRest },
      response: { ...received, status: statusRest, body: bodyRest },
    }),
  };
}

function readMessage(headerSource: unknown, body: unknown, inflater: Inflater): [Message, rest: Fields] {
  const headers = readHeaders(headerSource);
  if (!isFields(body) || !("string" in body || "base64_string" in body)) {
    return [plainMessage(headers, body, inflater), {}];
  }
  const { string, base64_string: base64, ...rest } = body;
  if (!base64) return [plainMessage(headers, string, inflater), rest];
  return [encodedMessage(headers, [asText(base64)], "base64", inflater), { ...rest, string: string || undefined }];
}
