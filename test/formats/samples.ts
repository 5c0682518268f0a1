import { createHash, randomUUID } from "node:crypto";
import { crc32, deflateSync, gzipSync } from "node:zlib";
import { base64 } from "../support/cassettes.js";

// Made-up cassettes in the shapes of real ones. `take` numbers the recording, and sets the recorder's own notes.

const URL = "https://films.test/films/7";
const date = (take: number): string => `Mon, 0${take} Jan 2024 10:00:00 GMT`;
const json = (value: unknown): string => JSON.stringify(value, undefined, 2);

export const phpVcr = (body: string, take = 1): string => `
-
    request:
        method: GET
        url: '${URL}'
        headers:
            Host: films.test
    response:
        status:
            code: 200
            message: OK
        headers:
            Content-Type: application/x-gzip
            Date: '${date(take)}'
        body: ${base64(gzipSync(body))}
        curl_info:
            url: '${URL}'
            total_time: 0.${take}
            certinfo: {  }
            local_port: 5000${take}
    index: 0
`;

export function exVcr(body: string, take = 1): string {
  const content = gzipSync(body);
  const header = Buffer.from([131, 109, 0, 0, 0, 0]);
  header.writeUInt32BE(content.length, 2);
  const request = { body: "", headers: [], method: "get", options: [], request_body: "", url: URL };
  const response = { binary: true, body: base64(Buffer.concat([header, content])), headers: { Date: date(take) } };
  return json([{ request, response: { ...response, status_code: ["HTTP/1.1", 200, "OK"], type: "ok" } }]);
}

export const rVcr = (body: string, take = 1): string => `http_interactions:
- request:
    method: GET
    uri: ${URL}
  response:
    status: 200
    body:
      raw_gzip: |-
        ${base64(deflateSync(body)).replace(/.{20}(?=.)/g, "$&\n        ")}
  recorded_at: 2024-01-0${take} 10:00:00
recorded_with: VCR-vcr/2.0.${take}
`;

export const olderRVcr = (body: string, take = 1, stored = base64(body)): string => `http_interactions:
- request:
    method: get
    uri: ${URL}
  response:
    status:
      status_code: '200'
      message: OK
    body:
      encoding: ASCII-8BIT
      string: '${stored}'
  recorded_at: 2024-01-0${take} 10:00:00 GMT
  recorded_with: vcr/0.1.${take}, webmockr/0.2.6
`;

export function wireMock(body: object, take = 1, request: object = {}): string {
  const id = randomUUID();
  const response = { status: 200, ...body, headers: { Date: date(take) } };
  return json({ id, request: { url: URL, method: "GET", ...request }, response, uuid: id, insertionIndex: take });
}

export const playwrightFile = (body: string): string => `${createHash("sha1").update(body).digest("hex")}.json`;

export function playwright(content: object, take = 1): string {
  const entry = {
    startedDateTime: `2024-01-0${take}T10:00:00.000Z`,
    request: { method: "GET", url: URL, headers: [] },
    response: { status: 200, headers: [], content },
  };
  return json({ log: { version: "1.2", creator: { name: "Playwright", version: `1.5${take}.0` }, entries: [entry] } });
}

/** One frame of Amazon's event streams. */
export function frame(event: string, payload: object, more: Record<string, string> = {}): Buffer {
  const number = (value: number): Buffer => Buffer.from(value.toString(16).padStart(8, "0"), "hex");
  const sealed = (...parts: Buffer[]): Buffer => Buffer.concat([...parts, number(crc32(Buffer.concat(parts)))]);
  const fields = { ":event-type": event, ":content-type": "application/json", ":message-type": "event", ...more };
  const headers = Buffer.concat(
    Object.entries(fields).map(([name, value]) =>
      Buffer.from([name.length, ...Buffer.from(name), 7, 0, value.length, ...Buffer.from(value)]),
    ),
  );
  const data = Buffer.from(JSON.stringify(payload));
  return sealed(sealed(number(16 + headers.length + data.length), number(headers.length)), headers, data);
}
