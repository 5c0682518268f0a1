import type { Inflater } from "./compression.js";
import { encodedMessage, isListOf, plainMessage } from "./message.js";
import type { Cassette, Header, Interaction, Message } from "./model.js";
import { asFields, asText, type Fields, isFields, readHeaders, readMetadata } from "./values.js";

export function readHar(document: unknown, inflater: Inflater): Cassette | undefined {
  const { log, ...outer } = asFields(document);
  const { entries, ...rest } = asFields(log);
  if (!Array.isArray(entries) || !entries.every((entry) => isFields(entry) && isFields(entry.request)))
    return undefined;
  return {
    recorder: asFields(rest.creator).name === "Polly.JS" ? "Polly.js" : undefined,
    interactions: entries.map((entry) => readEntry(entry, inflater)),
    metadata: readMetadata({ ...outer, log: rest }),
  };
}

function readEntry({ request, response, ...rest }: Fields, inflater: Inflater): Interaction {
  const { method, url, headers: sentHeaders, postData, ...sent } = asFields(request);
  const { status, headers, content, ...received } = asFields(response);
  const { text: sentText, ...postDataRest } = asFields(postData);
  const { text, ...contentRest } = asFields(content);
  return {
    method: asText(method).toUpperCase(),
    url: asText(url),
    status: asText(status),
    request: plainMessage(readHeaders(sentHeaders), sentText, inflater),
    response: readResponse(readHeaders(headers), asText(text), contentRest, inflater),
    metadata: readMetadata({
      ...rest,
      request: { ...sent, postData: postDataRest },
      response: { ...received, content: contentRest },
    }),
  };
}

// Polly.js stores a compressed body as a JSON list of chunks: base64 from version 6 on, hex before.
function readResponse(headers: Header[], text: string, content: Fields, inflater: Inflater): Message {
  const encoding = content.encoding === "base64" ? "base64" : content._isBinary ? "hex" : undefined;
  if (!encoding) return plainMessage(headers, text, inflater);
  const chunks: unknown = text.startsWith("[") ? JSON.parse(text) : [text];
  return isListOf(/^[\w+/=\s-]*$/, chunks)
    ? encodedMessage(headers, chunks, encoding, inflater)
    : plainMessage(headers, text, inflater);
}
