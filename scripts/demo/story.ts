import fs from "node:fs";
import path from "node:path";
import { readTree } from "../lib/sandbox.js";
import type { Api } from "./api.js";
import { createProject, writeTest } from "./project.js";
import type { Terminal } from "./terminal.js";

const MASTER = "test/vcr_cassettes.tar.gz";

export const ROUTES: Record<string, unknown> = {
  "/films": ["Alien", "Heat"],
  "/hours": { opens: 10, closes: 23 },
  "/login": { member: "Ada" },
  "/fees": { perDay: 2 },
};

/** From loose cassettes to a teammate's replay, with nothing but git after the second step. */
export async function tellStory(terminal: Terminal, api: Api): Promise<void> {
  const home = terminal.cwd;
  const cassettes = (): Record<string, string> => readTree(path.join(terminal.cwd, "test/cassettes"));
  const addTest = (name: string): void => writeTest(home, name, api.routes[`/${name}`]);
  const commit = (message: string): Promise<string[]> => terminal.run(`git add -A && git commit -qm "${message}"`);
  const archivesIn = (paths: string[]): string[] => paths.filter((name) => !/\.(test\.js|pending)$/.test(name));
  const stamp = (name: string): bigint[] => {
    const { ino, ctimeNs } = fs.statSync(path.join(home, "test/cassettes", name), { bigint: true });
    return [ino, ctimeNs];
  };

  terminal.step("Record cassettes with nock");
  createProject(home);
  addTest("films");
  addTest("hours");
  terminal.say(`A project with two tests. They call an API at ${api.url}.`);
  await terminal.run("git init -q");
  await terminal.run("npm test --silent");
  await terminal.run("ls test/cassettes");
  const onMain = cassettes();
  terminal.claim(
    "Two requests reached the API, and each left a cassette.",
    [api.takeRequests(), Object.keys(onMain)],
    [
      ["/films", "/hours"],
      ["films.json", "hours.json"],
    ],
  );

  terminal.step("Install the hooks, once");
  await terminal.run("blockbuster install-hooks");
  await commit("Test the films and the hours");
  const tracked = await terminal.run("git ls-files test");
  terminal.claim("Git holds the master and no loose cassette.", archivesIn(tracked), [MASTER]);

  terminal.step("Commit twice on a branch");
  await terminal.run("git switch -qc feature/login");
  addTest("login");
  terminal.say("A new test records a new cassette.");
  await terminal.run("npm test --silent");
  await commit("Test the login");
  api.routes["/films"] = ["Alien", "Heat", "Clerks"];
  addTest("films");
  terminal.say("The API has a new film, so that cassette is recorded again.");
  await terminal.run("rm test/cassettes/films.json && npm test --silent");
  await commit("Expect the new film");
  const onLogin = cassettes();
  const changed = archivesIn(await terminal.run("git diff --name-only main"));
  terminal.claim("Each commit adds a delta, and leaves the master alone.", changed.map(path.dirname), [
    "test/deltas",
    "test/deltas",
  ]);
  terminal.claim(
    "A delta holds only what its commit changed.",
    [await terminal.run(`tar tzf ${changed[0]}`), await terminal.run(`tar tzf ${changed[1]}`)],
    [["cassettes/login.json"], ["cassettes/films.json"]],
  );
  const review = (await terminal.run("blockbuster diff main")).join("\n");
  terminal.claim(
    "The diff names the new film and the new request, and no volatile header.",
    [/Clerks/.test(review), /GET \S+\/login/.test(review), /header/.test(review)],
    [true, true, false],
  );

  terminal.step("Switch branches, and the cassettes follow");
  const untouched = stamp("hours.json");
  await terminal.run("git switch -q main");
  await terminal.run("ls test/cassettes");
  terminal.claim("login.json is gone, and films.json is the old one.", cassettes(), onMain);
  await terminal.run("git switch -q feature/login");
  terminal.claim("Both are back.", cassettes(), onLogin);
  terminal.claim("hours.json was never rewritten.", stamp("hours.json"), untouched);

  terminal.step("Record on a second branch");
  await terminal.run("git switch -qc feature/fees main");
  addTest("fees");
  await terminal.run("npm test --silent");
  await commit("Test the late fees");
  const merged = { ...onLogin, "fees.json": cassettes()["fees.json"] };
  const [delta] = archivesIn(await terminal.run("git diff --name-only main"));
  terminal.claim("Its delta holds nothing from the other branch.", await terminal.run(`tar tzf ${delta}`), [
    "cassettes/fees.json",
  ]);

  terminal.step("Merge both");
  await terminal.run("git switch -q main");
  await terminal.run("git merge -q feature/login");
  await terminal.run("git merge -q --no-edit feature/fees");
  terminal.claim(
    "No conflict: git has the master and all three deltas, and nothing is left to commit.",
    [archivesIn(await terminal.run("git ls-files test")).sort(), await terminal.read("git status --porcelain")],
    [[...changed, delta, MASTER].sort(), []],
  );
  terminal.claim("The cassettes of both branches are on disk.", cassettes(), merged);

  terminal.step("Stash a recording");
  api.routes["/hours"] = { opens: 9, closes: 23 };
  addTest("hours");
  terminal.say("The store opens earlier, so that cassette is recorded again. Then something else comes up.");
  await terminal.run("rm test/cassettes/hours.json && npm test --silent");
  const { "hours.json": earlier } = cassettes();
  terminal.claim(
    "Git sees the recording.",
    (await terminal.run("git diff --name-only")).includes("test/cassettes.pending"),
    true,
  );
  await terminal.run("git stash -q");
  terminal.claim(
    "The new recording has gone into the stash with its test.",
    [cassettes(), earlier === onMain["hours.json"]],
    [merged, false],
  );
  await terminal.run("git stash pop -q");
  terminal.claim("It is back.", cassettes(), { ...merged, "hours.json": earlier });
  await commit("Open earlier");

  terminal.step("Revert an earlier commit");
  terminal.say("The new film is withdrawn.");
  await terminal.run("git revert --no-edit feature/login");
  const reverted = { ...merged, "hours.json": earlier, "films.json": onMain["films.json"] };
  terminal.claim("films.json is the old one again, and every other recording stays.", cassettes(), reverted);

  terminal.step("Replay in a fresh clone, with the API stopped");
  await api.stop();
  await terminal.run("git clone -q . ../teammate");
  terminal.cwd = path.join(home, "../teammate");
  terminal.say("Now in ../teammate. `npm install` would run this script.");
  await terminal.run("npm run --silent prepare");
  terminal.claim("The clone has every cassette, byte for byte.", cassettes(), reverted);
  const dots = await terminal.run("NOCK_BACK_MODE=lockdown npm test --silent");
  terminal.claim("All four tests pass from the cassettes.", dots, ["...."]);
  terminal.claim("Git sees no change.", await terminal.run("git status --short"), []);
}
