const http = require("node:http");

const [recorder, url, directory] = process.argv.slice(2);

const request = () => new Promise((resolve) => http.get(url, (response) => response.resume().on("end", resolve)));

async function withNock() {
  const { back } = require("nock");
  back.fixtures = directory;
  back.setMode("record");
  const { nockDone } = await back("films.json");
  await request();
  nockDone();
}

async function withPolly() {
  const { Polly } = require("@pollyjs/core");
  const polly = new Polly("films", {
    adapters: [require("@pollyjs/adapter-node-http")],
    persister: require("@pollyjs/persister-fs"),
    persisterOptions: { fs: { recordingsDir: directory } },
  });
  await request();
  await polly.stop();
}

(recorder === "nock" ? withNock : withPolly)();
