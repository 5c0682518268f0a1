import path from "node:path";
import type { Inflater } from "../compression.js";
import { base64Message, plainMessage, withFileNamed } from "../message.js";
import type { Format, Interaction, Message } from "../model.js";
import {
  asFields,
  asText,
  type Fields,
  isFields,
  isListOfRequests,
  readHeaders,
  readMetadata,
  take,
} from "../values.js";

const URL_MATCHERS = ["url", "urlPath", "urlPattern", "urlPathPattern", "urlPathTemplate"];
const OWN_FIELD = /"(?:bodyFileName|bodyPatterns|equalTo|insertionIndex|persistent)"\s*:/;
const BODY_MATCHERS = ["equalToJson", "equalTo", "equalToXml", "binaryEqualTo"];

/** A file in `mappings` holds one stub, or a list of them. A stub gives patterns in place of the request. */
export const wireMock: Format = {
  name: "WireMock",
  // The recorder gives each stub a UUID. One without was written by hand, and belongs in diffs.
  recognises(head, tail) {
    if (!/^\s*\{/.test(head) || !/"(?:request|response)"\s*:\s*\{/.test(head)) return false;
    const ends = head + tail();
    return /"(?:id|uuid)"\s*:\s*"[\da-f-]{36}"/.test(ends) && OWN_FIELD.test(ends);
  },
  read(document, inflater) {
    const { mappings, ...rest } = asFields(document);
    const stubs = mappings ?? [document];
    if (!isListOfRequests(stubs) || stubs.length === 0 || !stubs.every(isStub)) return undefined;
    return {
      interactions: stubs.map((stub) => readStub(stub, inflater)),
      metadata: readMetadata(mappings ? rest : {}),
    };
  },
  // The recorder numbers a scenario for each request that was repeated.
  bookkeeping: /^(?:id|uuid|insertionIndex|scenarioName|(?:required|new)ScenarioState)$/,
  filter: "a StubMappingTransformer",
  bodyFiles: {
    locate(cassette, file) {
      const root = /^(.*\/|)mappings\//s.exec(cassette)?.[1] ?? path.posix.join(cassette, "../..");
      return path.posix.join(root, "__files", file);
    },
    paths: /(?:^|\/)__files\//,
  },
};

function isStub({ request, response }: Fields): boolean {
  return isFields(response) && "status" in response && URL_MATCHERS.some((name) => name in asFields(request));
}

/**
 * Takes the value of a matcher, such as `equalToJson`, out of a pattern. The matcher's name stays for the metadata,
 * since it says how the value is compared.
 */
function takeMatched(pattern: Fields, matchers: readonly string[]): [matcher: string, value: unknown] {
  const name = matchers.find((matcher) => matcher in pattern) ?? "";
  const value = take(pattern, name);
  if (name !== "" && name !== "url") pattern[name] = "";
  return [name, value];
}

function readStub({ request, response, ...rest }: Fields, inflater: Inflater): Interaction {
  const [sent, received] = [{ ...asFields(request) }, { ...asFields(response) }];
  const headers = readHeaders(take(received, "headers"));
  const answer = received.base64Body
    ? base64Message(headers, take(received, "base64Body"), inflater)
    : plainMessage(headers, take(received, "body", "jsonBody"), inflater);
  return {
    method: asText(take(sent, "method") ?? "ANY").toUpperCase(),
    url: asText(takeMatched(sent, URL_MATCHERS)[1]),
    status: asText(take(received, "status")),
    request: readRequest(sent, inflater),
    response: withFileNamed(answer, received.bodyFileName),
    metadata: readMetadata({ ...rest, request: sent, response: received }),
  };
}

/** Takes the headers and the body that must be equal out of `request`. Looser patterns stay. */
function readRequest(request: Fields, inflater: Inflater): Message {
  const patterns = Object.entries(asFields(request.headers)).map(([name, it]) => [name, isFields(it) ? { ...it } : it]);
  const equal = patterns.map(([name, pattern]) => [name, take(asFields(pattern), "equalTo") ?? []]);
  if (patterns.length > 0) request.headers = Object.fromEntries(patterns);
  const headers = readHeaders(Object.fromEntries(equal));

  const [first, ...others] = Array.isArray(request.bodyPatterns) ? request.bodyPatterns : [];
  if (!isFields(first)) return plainMessage(headers, "", inflater);
  const pattern = { ...first };
  request.bodyPatterns = [pattern, ...others];
  const [matcher, body] = takeMatched(pattern, BODY_MATCHERS);
  return (matcher === "binaryEqualTo" ? base64Message : plainMessage)(headers, body, inflater);
}
