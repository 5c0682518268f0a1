import fs from "node:fs";
import path from "node:path";

const MANIFEST = { name: "video-store", private: true, scripts: { test: "node --test --test-reporter=dot" } };

const RECORDER = `const { back } = require("nock");

back.fixtures = \`\${__dirname}/test/cassettes\`;

exports.get = async (name) => {
  const { nockDone } = await back(\`\${name}.json\`);
  const body = await (await fetch(\`\${process.env.API_URL}/\${name}\`)).json();
  nockDone();
  return body;
};
`;

/** A project whose tests record with nock where there is no cassette, and replay where there is one. */
export function createProject(directory: string): void {
  fs.mkdirSync(path.join(directory, "test"), { recursive: true });
  fs.writeFileSync(path.join(directory, "package.json"), `${JSON.stringify(MANIFEST, null, 2)}\n`);
  fs.writeFileSync(path.join(directory, "recorder.js"), RECORDER);
}

export function writeTest(directory: string, name: string, expected: unknown): void {
  const source = `const assert = require("node:assert/strict");
const { test } = require("node:test");
const { get } = require("../recorder.js");

test("GET /${name}", async () => assert.deepEqual(await get("${name}"), ${JSON.stringify(expected)}));
`;
  fs.writeFileSync(path.join(directory, "test", `${name}.test.js`), source);
}
