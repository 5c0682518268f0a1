import { isDeepStrictEqual } from "node:util";
import type { Inflater } from "./compression.js";
import { parseJson } from "./json.js";
import { contentType, encodedMessage, isListOf, plainMessage } from "./message.js";
import type { Cassette, Header, Interaction, Message } from "./model.js";
import {
  asFields,
  asText,
  collect,
  type Fields,
  isFields,
  leftOf,
  queryOf,
  readHeaders,
  readMetadata,
  repeatsParameters,
  take,
} from "./values.js";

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
  const [posted, contentRest] = [{ ...asFields(postData) }, { ...asFields(content) }];
  // A persister that writes YAML may keep a JSON body as data.
  const requestMessage = plainMessage(readHeaders(sentHeaders), take(posted, "textJSON", "text"), inflater);
  const responseMessage = readResponse(readHeaders(headers), contentRest, inflater);

  if (repeats(sent.queryString, queryOf(asText(url)))) take(sent, "queryString");
  if (repeats(posted.params, asText(requestMessage.body.content))) take(posted, "params");
  if (posted.mimeType === contentType(requestMessage.headers)) take(posted, "mimeType");
  if (contentRest.mimeType === contentType(responseMessage.headers)) take(contentRest, "mimeType");
  const { textDecoded } = contentRest;
  if (textDecoded && isDeepStrictEqual(textDecoded, parseJson(asText(responseMessage.body.content))))
    take(contentRest, "textDecoded");
  const location = responseMessage.headers.find(({ name }) => name === "location")?.value ?? "";
  if (received.redirectURL === location) take(received, "redirectURL");
  return {
    method: asText(method).toUpperCase(),
    url: asText(url),
    status: asText(status),
    request: requestMessage,
    response: responseMessage,
    metadata: readMetadata({
      ...rest,
      request: { ...sent, headers: headerNotes(sentHeaders), postData: leftOf(postData, posted) },
      response: leftOf(response, { ...received, headers: headerNotes(headers), content: leftOf(content, contentRest) }),
    }),
  };
}

function repeats(records: unknown, encoded: string): boolean {
  if (!Array.isArray(records) || records.some((record) => Object.keys(asFields(record)).length !== 2)) return false;
  return repeatsParameters(
    records.map(({ name, value }) => [asText(name), asText(value)]),
    encoded,
  );
}

/** What the records of headers hold besides a name and a value. */
function headerNotes(records: unknown): Fields {
  const notes = (Array.isArray(records) ? records : []).map((record): [string, Fields] => {
    const { name, value: _, ...note } = asFields(record);
    return [asText(name).toLowerCase(), note];
  });
  return Object.fromEntries(collect(notes));
}

// Polly.js stores a compressed body as a JSON list of chunks: base64 from version 6 on, hex before.
function readResponse(headers: Header[], content: Fields, inflater: Inflater): Message {
  const text = asText(take(content, "textJSON", "text"));
  const encoding = content.encoding === "base64" ? "base64" : content._isBinary ? "hex" : undefined;
  const chunks = encoding && text.startsWith("[") ? parseJson(text) : [text];
  return encoding && isListOf(encoding, chunks)
    ? encodedMessage(headers, chunks, encoding, inflater)
    : plainMessage(headers, text, inflater);
}
