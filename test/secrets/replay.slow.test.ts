import { once } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { noise } from "../support/cassettes.js";
import { Repo } from "../support/repo.js";
import { TOKEN } from "./support.js";

const answer = (token) => JSON.stringify({ token, plot: noise(400).replace(/.{9}/g, "$& ") });

test.each([
  ["nock", process.execPath, "client.cjs"],
  ["Polly.js", process.execPath, "client.cjs"],
  ["VCR", "ruby", "client.rb"],
  ["vcrpy", "/usr/bin/python3", "client.py"],
])("%s replays what it recorded, once the test sends the stand-in", async (recorder, program, script) => {
  const server = createServer((_, response) => {
    const body = gzipSync(answer(TOKEN));
    response.writeHead(200, { "content-encoding": "gzip", "content-length": body.length });
    response.write(body.subarray(0, 10));
    setTimeout(() => response.end(body.subarray(10)), 20);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}/films`;
  const repo = Repo.init();
  const client = fileURLToPath(new URL(`replay/${script}`, import.meta.url));
  const run = (mode, token) =>
    repo.start(program, [client, recorder, mode, url, token, repo.path("test/cassettes")]).done;
  const recorded = await run("record", TOKEN);
  server.close();
  expect(recorded).toMatchObject({ status: 0, output: expect.stringContaining(answer(TOKEN)) });

  const { values, notes } = repo.json("redact");
  expect({ values, notes }).toMatchObject({ values: [{ sentIn: expect.arrayContaining(["URL", "body"]) }], notes: [] });
  const [{ standIn }] = values;
  expect(await run("replay", standIn)).toMatchObject({ status: 0, output: expect.stringContaining(answer(standIn)) });
  expect((await run("replay", TOKEN)).status).not.toBe(0);
});
