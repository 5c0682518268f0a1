import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { diff, githubToken, noise, renderRaw, renderText, scan } from "../support/cassettes.js";

const directory = mkdtempSync(join(tmpdir(), "blockbuster-recorders-"));
let stock = 0;

const server = createServer((_, response) => {
  const body = gzipSync(JSON.stringify({ stock, token: githubToken() }));
  response.writeHead(200, {
    "content-type": "application/json",
    "content-encoding": "gzip",
    "set-cookie": `session=${noise(24, `${stock}`)}; Path=/`,
  });
  response.write(body.subarray(0, 30));
  response.end(body.subarray(30));
});

beforeAll(() => new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve)));
afterAll(() => {
  server.close();
  rmSync(directory, { recursive: true });
});

// Each recorder patches node:http for good, so it gets a process of its own.
async function record(recorder: string): Promise<string> {
  const target = mkdtempSync(join(directory, "recording-"));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/films`;
  await promisify(execFile)(process.execPath, [
    fileURLToPath(new URL("record.cjs", import.meta.url)),
    recorder,
    url,
    target,
  ]);
  const file = readdirSync(target, { recursive: true, encoding: "utf8" }).find((name) => /\.(json|har)$/.test(name));
  return readFileSync(join(target, file ?? ""), "utf8");
}

test.each(["nock", "Polly.js"])(
  "a recording by %s is compared, scanned and masked",
  { timeout: 60_000 },
  async (recorder) => {
    stock = 3;
    const before = await record(recorder);
    stock = 2;
    const after = await record(recorder);

    expect(
      renderText(await diff(before, after))
        .split("\n")
        .slice(2),
    ).toEqual(["      response body stock: 3 → 2", ""]);
    expect(await scan(after)).toMatchObject([
      { rule: "cookie", recorder },
      { rule: "github", place: "interaction 1, response body, field token" },
    ]);
    const raw = renderRaw(await diff(undefined, after, { raw: true }));
    expect(raw).toContain("<secret:");
    expect(raw).not.toMatch(new RegExp(`1f8b08|H4sI|${noise(24, "2")}`));
  },
);
