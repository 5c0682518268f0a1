import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { sandboxEnvironment } from "../lib/sandbox.js";
import { cassetteName, recording } from "./cassettes.js";
import { Clone } from "./clone.js";
import { Folder } from "./folder.js";
import { Model } from "./model.js";
import { Random } from "./random.js";
import { Server } from "./server.js";

const CLOCK = fileURLToPath(new URL("clock.cjs", import.meta.url));
const START = Date.UTC(2026, 0, 1) / 1000;
const YEAR = 365 * 86_400;
/** The third clone's clock is a year ahead, and the fourth's a year behind. */
const CLOCK_ERRORS = [0, 0, YEAR, -YEAR];

/** A server and its clones, twice over: `packed` uses blockbuster, and `loose` tracks the cassettes as files. */
export class Team {
  model = new Model();
  seconds = START;
  /** Every write and commit that any clone has made. */
  committed = 0n;
  tally = { recordings: 0, removals: 0, shelved: 0, resolved: 0, compactions: 0, stacked: 0, shared: 0, reused: 0 };
  /** One row for each merge or rebase in a clone, and for each commit. */
  joins = [];
  commits = [];
  usedBranchNames = new Set();
  #names = 0;
  #takes = 0;

  constructor({ directory, binDirectory, seed, clones = 4, cassettes = 200, config = {} }) {
    this.directory = directory;
    this.random = new Random(seed);
    this.environment = sandboxEnvironment(path.join(directory, "home"), binDirectory);
    this.server = new Server(this, this.folders("server"));
    const first = Array.from({ length: cassettes }, () => this.newName());
    this.server.start(new Map(first.map((name) => [name, this.newTake(name)])), config);
    this.clones = Array.from(
      { length: clones },
      (_, index) => new Clone(this, index + 1, this.folders(`clone-${index + 1}`, CLOCK_ERRORS[index])),
    );
  }

  log(text) {
    fs.appendFileSync(path.join(this.directory, "log.txt"), text);
  }

  /** Commit dates keep the true time, because git's own walks go wrong when they run backwards. */
  folders(name, clockError = 0) {
    const environment = () => ({
      ...this.environment,
      GIT_AUTHOR_DATE: `${this.seconds} +0000`,
      GIT_COMMITTER_DATE: `${this.seconds} +0000`,
      FAKE_CLOCK_SECONDS: String(this.seconds + clockError),
      NODE_OPTIONS: `--require ${JSON.stringify(CLOCK)}`,
    });
    const make = (side, log) => {
      const directory = path.join(this.directory, side, name);
      fs.mkdirSync(directory, { recursive: true });
      return new Folder(directory, environment, log);
    };
    return { packed: make("packed", (text) => this.log(text)), loose: make("loose") };
  }

  newName() {
    return cassetteName(this.#names++);
  }

  newTake(name) {
    return recording(name, this.#takes++, this.seconds);
  }

  /** A name is free again once the server and every clone have deleted its branch. */
  freeBranchName() {
    const holders = [this.server, ...this.clones];
    for (let number = 1; ; number++) {
      const name = `topic/${number}`;
      if (!holders.some(({ branches }) => branches.has(name))) return name;
    }
  }
}
