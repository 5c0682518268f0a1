import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Inflater } from "../compression.js";
import { parseJson } from "../json.js";
import { contentType, encodedMessage, isListOf, plainMessage, withFileNamed } from "../message.js";
import type { Format, Header, Interaction, Message } from "../model.js";
import {
  asFields,
  asText,
  collect,
  type Fields,
  isListOfRequests,
  leftOf,
  queryOf,
  readHeaders,
  readMetadata,
  repeatsParameters,
  take,
} from "../values.js";

const BOOKKEEPING = [
  "startedDateTime|time|timings\\.\\w+|_id|_order|_monotonicTime|serverIPAddress|connection|pageref|_frameref",
  "(?:request|response)\\.(?:bodySize|headersSize|_transferSize|headers\\..+\\._fromType)",
  "response\\.content\\.(?:size|compression)|_securityDetails\\.valid(?:From|To)",
  "log\\.(?:creator|browser)\\.version|log\\.pages\\[\\d+\\]\\.(?:id|startedDateTime|pageTimings\\.\\w+)",
];

/** Any HTTP archive. A browser's export is read, but is no sign of a recorder. */
export const har: Format = {
  name: undefined,
  recognises: () => false,
  read(document, inflater) {
    const { log, ...outer } = asFields(document);
    const { entries, ...rest } = asFields(log);
    if (!isListOfRequests(entries)) return undefined;
    const interactions = entries.map((entry) => readEntry(entry, inflater));
    return { interactions, metadata: readMetadata({ ...outer, log: rest }) };
  },
  bookkeeping: new RegExp(`^(?:${BOOKKEEPING.join("|")})$`),
};

function createdBy(creator: RegExp, sign: RegExp): Pick<Format, "recognises" | "read"> {
  return {
    recognises: (head, tail) => /^\s*(?:\{\s*"log"\s*:|(?:---\s*)?log:)/.test(head) && sign.test(head + tail()),
    read: (document, inflater) =>
      creator.test(asText(asFields(asFields(asFields(document).log).creator).name))
        ? har.read(document, inflater)
        : undefined,
  };
}

export const polly: Format = {
  ...har,
  ...createdBy(/^Polly\.JS$/, /_recordingName|Polly\.JS/),
  name: "Polly.js",
  filter: 'server.any().on("beforePersist", (request, recording) => ...)',
};

export const playwright: Format = {
  ...har,
  ...createdBy(/^Playwright$/i, /"creator"\s*:\s*\{[^{}]*"name"\s*:\s*"Playwright"/i),
  name: "Playwright",
  // Playwright names a body's file by the SHA-1 of its content.
  bodyFiles: { locate: (cassette, file) => path.posix.join(cassette, "..", file), paths: /(?:^|\/)[\da-f]{40}\.\w+$/ },
};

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
    request: withFileNamed(requestMessage, posted._file),
    response: withFileNamed(responseMessage, contentRest._file),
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
