import fs from "node:fs";
import path from "node:path";
import { checkCassettes } from "./checks.js";
import { Violation } from "./folder.js";
import { joinLoose } from "./loose.js";

/** What the last commit changed below test/, as a reviewer would see it. Git counts no lines in an archive. */
function changeSize(folder) {
  const rows = folder.git("diff", "--numstat", "HEAD^", "HEAD", "--", "test").stdout.split("\n").filter(Boolean);
  const counts = rows.flatMap((row) => row.split("\t").slice(0, 2));
  return { files: rows.length, lines: counts.reduce((sum, count) => sum + (Number(count) || 0), 0) };
}

/** The hosting service: plain git, with no hooks and no merge driver. */
export class Server {
  /** The model's history of each branch. */
  branches = new Map();
  merges = [];
  /** Of the overlaps that appeared on main: all, those with no disagreement in the model, and those that it loses. */
  overlaps = { reported: 0, needless: 0, differing: 0 };
  #open = new Set();

  constructor(team, { packed, loose }) {
    Object.assign(this, { team, packed, loose });
  }

  /** Gives each side a first commit with these cassettes. */
  start(cassettes, config) {
    const founder = this.team.folders("founder");
    for (const side of ["packed", "loose"]) {
      const folder = founder[side];
      folder.git("init", "-q");
      folder.write("package.json", '{\n  "name": "project"\n}\n');
      for (const [name, content] of cassettes) folder.record(name, content);
      if (side === "packed") {
        folder.write("blockbuster.config.json", JSON.stringify({ enableDeltas: true, ...config }));
        folder.cli("install-hooks");
      }
      folder.git("add", "-A");
      folder.git("commit", "-qm", "Start");
      this[side].git("clone", "-q", "-c", "receive.denyCurrentBranch=updateInstead", folder.directory, ".");
      this[side].git("remote", "remove", "origin");
    }
    let history = 0n;
    for (const [name, content] of cassettes) history = this.team.model.write(history, name, content);
    this.branches.set("main", history);
  }

  /** Merges a branch into main and deletes it, as the button on a pull request does. */
  merge(branch, squash) {
    const args = ["merge", "-q", "--no-commit", squash ? "--squash" : "--no-ff", branch];
    const { status, output } = this.packed.try("git", ...args);
    if (status !== 0) throw new Violation(`Conflict on the server, merging ${branch}:\n${output}`);
    const conflicts = { packed: this.packed.unmerged().size, loose: joinLoose(this.loose, ...args) };
    const row = { branch, squash };
    for (const side of ["packed", "loose"]) {
      this[side].git("commit", "-q", "--allow-empty", "-m", `Merge ${branch}`);
      this[side].git("branch", "-q", "-D", branch);
      row[side] = { conflicts: conflicts[side], ...changeSize(this[side]) };
    }
    this.merges.push(row);
    this.branches.set("main", this.branches.get("main") | this.branches.get(branch));
    this.branches.delete(branch);
    this.check();
  }

  /** Checks what a fresh clone of main rents. */
  check() {
    const { model } = this.team;
    const history = this.branches.get("main");
    fs.rmSync(path.join(this.team.directory, "packed", "fresh"), { recursive: true, force: true });
    const fresh = this.team.folders("fresh").packed;
    fresh.git("clone", "-q", "--shared", this.packed.directory, ".");
    fresh.cli("rent");
    const { overlaps } = fresh.json("status");
    const differing = checkCassettes(model, fresh, history, { overlaps });
    for (const { cassette } of overlaps.filter(({ cassette }) => !this.#open.has(cassette))) {
      this.overlaps.reported++;
      if (model.contents(history, cassette).length === 1) this.overlaps.needless++;
      if (differing.includes(cassette)) this.overlaps.differing++;
    }
    this.#open = new Set(overlaps.map(({ cassette }) => cassette));
  }

  /** In bytes: main's whole history after a full repack, and what a checkout of it holds below test/. */
  size(side) {
    const folder = this[side];
    const pack = path.join(this.team.directory, side, "main");
    const script = 'echo main | git pack-objects -q --revs --no-reuse-delta --delta-base-offset --threads=1 "$0"';
    const id = folder.run("sh", "-c", script, pack).stdout.trim();
    const sizes = folder.git("ls-tree", "-r", "--format=%(objectsize)", "main", "test").stdout.trim().split("\n");
    return {
      history: fs.statSync(`${pack}-${id}.pack`).size,
      files: sizes.length,
      checkout: sizes.reduce((sum, size) => sum + Number(size), 0),
    };
  }
}
