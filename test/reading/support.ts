import { createHash } from "node:crypto";

export function content(text) {
  const bytes = Buffer.from(text);
  return { size: bytes.length, hash: createHash("sha256").update(bytes).digest("hex"), read: () => bytes };
}

/** A cassette of Ruby's VCR with one interaction. The body goes between single quotes as it is, unless it is `binary`. */
export function tape(body, { status = 200, url = "/films", headers = {}, binary = false, day = 21 } = {}) {
  return [
    "---",
    "http_interactions:",
    "- request:",
    "    method: get",
    `    uri: https://films.test${url}`,
    "    body:",
    "      string: ''",
    "    headers: {}",
    "  response:",
    "    status:",
    `      code: ${status}`,
    "    headers:",
    ...Object.entries({ "Content-Type": "application/json", ...headers }).flatMap(([name, value]) => [
      `      ${name}:`,
      `      - '${value}'`,
    ]),
    "    body:",
    `      string: ${binary ? `!binary ${body.toString("base64")}` : `'${body}'`}`,
    `  recorded_at: Mon, ${day} Dec 2025 10:00:00 GMT`,
    "recorded_with: VCR 6.3.1",
    "",
  ].join("\n");
}
