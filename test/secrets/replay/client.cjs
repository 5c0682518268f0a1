// Arguments: the recorder, "record" or "replay", the URL, the token and the cassette folder. Prints the answer.
const http = require("node:http");
const zlib = require("node:zlib");

const [recorder, mode, url, token, directory] = process.argv.slice(2);

function request() {
  const body = `a=b&token=${token}`;
  const headers = { authorization: `token ${token}`, "content-length": `${body.length}` };
  return new Promise((resolve, reject) => {
    const answer = async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      const fits = bytes.length === Number(response.headers["content-length"]);
      resolve(console.log(fits ? zlib.gunzipSync(bytes).toString() : "wrong length"));
    };
    http.request(`${url}?z=1&key=${token}`, { method: "POST", headers }, answer).on("error", reject).end(body);
  });
}

async function withNock() {
  const { back } = require("nock");
  back.fixtures = directory;
  back.setMode(mode === "record" ? "record" : "lockdown");
  const { nockDone } = await back("films.json");
  await request();
  nockDone();
}

async function withPolly() {
  const { Polly } = require("@pollyjs/core");
  const polly = new Polly("films", {
    mode,
    recordIfMissing: false,
    adapters: [require("@pollyjs/adapter-node-http")],
    persister: require("@pollyjs/persister-fs"),
    persisterOptions: { fs: { recordingsDir: directory } },
  });
  await request();
  await polly.stop();
}

(recorder === "nock" ? withNock : withPolly)();
