import path from "node:path";
import { describe, expect, test } from "vitest";
import { which } from "../setup/support.js";
import { fullTest } from "../support/mode.js";
import { installed, Repo, scratch } from "../support/repo.js";
import { linkPackages, packed, recipe, startWaiting, unrented } from "./support.js";

const RECORD = "echo new >test/cassettes/new.yml";
const shell = (repo, script) => repo.tryCli("run", "--", "sh", "-c", script);

describe("run", () => {
  test("rents, runs the command, and drops off", () => {
    const repo = unrented();
    const { status, stdout, stderr } = shell(repo, `cat test/cassettes/a.yml; ${RECORD}`);
    expect([status, stdout]).toEqual([0, "a1"]);
    expect(stderr).toMatch(/^blockbuster: Rented 1 cassette\.\nblockbuster: Packed .* \(1 new\)\.\n$/);
    expect(packed(repo)).toEqual(["cassettes/new.yml"]);
    expect(shell(repo, "true").output).toBe("");
  });

  test("gives a failed command's exit code, and leaves its recordings unpacked", () => {
    const repo = unrented();
    expect(shell(repo, `${RECORD}; exit 7`).status).toBe(7);
    expect(packed(repo)).toEqual([]);
    expect(repo.cassettes()["new.yml"]).toBe("new\n");
  });

  test("keeps an unpacked edit, and the gap of a cassette that is to be recorded again", () => {
    const repo = Repo.adopted();
    repo.record("a.yml", "edited");
    repo.erase("b.yml");
    expect(shell(repo, "cat test/cassettes/*").stdout).toBe("edited");
  });

  test("makes the first master, without git and with options as flags", () => {
    const repo = Repo.folder();
    const script = "mkdir -p spec/cassettes; echo x >spec/cassettes/x.yml";
    repo.cli("run", "--test-directory", "spec", "--", "sh", "-c", script);
    expect(repo.entries("spec/vcr_cassettes.tar.gz")).toEqual(["cassettes/x.yml"]);
  });

  test("passes arguments and stdin on untouched", () => {
    const words = ["--help", "--json", "--", "", "two words", "$HOME", "*", '"'];
    const args = ["run", "--", "sh", "-c", 'printf "[%s]" "$@"; cat', "sh", ...words];
    const { stdout } = unrented().run(installed.bin, args, { input: "typed" });
    expect(stdout).toBe(`${words.map((word) => `[${word}]`).join("")}typed`);
  });

  test("finds the binaries of a node_modules above, and keeps the order of PATH", () => {
    const repo = unrented();
    repo.write("node_modules/.bin/local-tool", "#!/bin/sh\nexec node\n", 0o755);
    repo.write("venv/node", "#!/bin/sh\necho from venv\n", 0o755);
    const PATH = `${repo.path("venv")}${path.delimiter}${repo.env.PATH}`;
    const [program, ...script] = installed.bin.endsWith(".cjs") ? [process.execPath, installed.bin] : [installed.bin];
    const { stdout } = repo.at("test").run(program, [...script, "run", "--", "local-tool"], { env: { PATH } });
    expect(stdout).toBe("from venv\n");
  });

  test("holds no lock while the command runs", () => {
    const repo = Repo.adopted();
    expect(shell(repo, `${RECORD} && touch code && git add code && git commit -qm Inside`).status).toBe(0);
    expect(repo.cloned()["new.yml"]).toBe("new\n");
  });

  test("leaves the drop-off to an enclosing run, unless that serves other cassettes", () => {
    const [repo, other] = [unrented(), unrented()];
    const inner = `blockbuster run -- sh -c '${RECORD}'`;
    expect(shell(repo, `${inner} && cd '${other.dir}' && ${inner} && exit 5`).status).toBe(5);
    expect([packed(repo), packed(other)]).toEqual([[], ["cassettes/new.yml"]]);
  });

  test("does not start the command if the rent fails", () => {
    const repo = unrented();
    repo.write("test/vcr_cassettes.tar.gz", "not an archive");
    const { status, stdout, stderr } = shell(repo, "echo started");
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toContain("test/vcr_cassettes.tar.gz");
  });

  test.each([
    [["--", "no-such-program"], "Could not start no-such-program: it is neither in node_modules/.bin nor on PATH."],
    [["--", "npm test"], "Give each word apart"],
    [["--", "./package.json"], "Could not start ./package.json: it is not an executable file."],
    [["--", "./orphan"], "the interpreter on its #! line"],
    [["--", "./package.json/below"], "Could not start ./package.json/below"],
    [["npm", "test"], "Put -- before the command"],
    [["--"], "Name a command"],
    [["--", ""], "Name a command"],
  ])("explains why %j cannot start", (args, message) => {
    const repo = unrented();
    repo.write("orphan", "#!/no/such/interpreter\n", 0o755);
    const { status, stderr } = repo.tryCli("run", ...args);
    expect(status).toBe(2);
    expect(stderr).toContain(message);
  });

  fullTest("runs as the docs show", () => {
    const repo = linkPackages(unrented());
    repo.write("a.test.cjs", 'require("node:fs").readFileSync("test/cassettes/a.yml");');
    expect(repo.run("sh", ["-c", recipe("runners.md", "Any command").scripts[0]]).stdout).toMatch(/pass 1/);
  });
});

describe("signals", () => {
  const waiter = (setUp) => `
    require("node:fs").writeFileSync("test/cassettes/new.yml", "new");
    ${setUp};
    setInterval(() => {}, 1000);
    console.log("ready");`;

  async function stop(signal, setUp) {
    const repo = unrented();
    const { child, done, printed } = startWaiting(repo, installed.bin, ["run", "--", "node", "-e", waiter(setUp)]);
    await printed(/ready/);
    child.kill(signal);
    const result = await done;
    expect(packed(repo)).toEqual([]);
    return result;
  }

  test.each(["SIGINT", "SIGTERM", "SIGHUP"])("%s kills the command, and then us", async (signal) => {
    expect(await stop(signal, "")).toMatchObject({ signal });
  });

  test("a command that stops gracefully keeps its exit code, but has not passed", async () => {
    expect(await stop("SIGTERM", 'process.on("SIGTERM", () => process.exit(0))')).toMatchObject({ status: 0 });
  });

  test("a killed command gives 128 plus the signal", () => {
    expect(shell(unrented(), "kill -KILL $$").status).toBe(137);
  });

  test.skipIf(!which("script"))("Ctrl-C on a terminal reaches the command once", async () => {
    const repo = unrented();
    // The command exits with 40 plus its count of SIGINTs. It asks for a SIGTERM, which arrives after any second
    // SIGINT.
    const counting = `
      let seen = 0;
      process.on("SIGINT", () => ++seen === 1 && process.kill(process.ppid, "SIGTERM"));
      process.on("SIGTERM", () => process.exit(40 + seen))`;
    repo.write("waiter.cjs", waiter(counting));
    const args = ["-qec", "exec blockbuster run -- node waiter.cjs", path.join(scratch(), "typescript")];
    const { child, done, printed } = startWaiting(repo, "script", args, { env: { SHELL: "/bin/sh" } });
    await printed(/ready/);
    child.stdin.write("\x03");
    expect(await done).toMatchObject({ status: 41 });
  });
});
