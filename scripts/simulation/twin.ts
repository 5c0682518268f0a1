import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { isArchive, type Packed } from "./archives.js";
import { CASSETTES, cassetteAt, isCode, Repository, type Result, readCassettes, type Status } from "./repository.js";
import type { Side } from "./stage.js";
import type { Cassettes, Take } from "./takes.js";
import type { World } from "./world.js";

export const CLOCK: string = fileURLToPath(new URL("clock.cjs", import.meta.url));

export type Verb = "commit" | "merge" | "squash" | "rebase" | "cherry-pick" | "revert" | "am" | "stash" | "other";

/** One git operation, from its command to its end. It lasts through any stops. */
export interface Operation {
  verb: Verb;
  /** Whether git makes commits of its own in it, from other commits. */
  joins: boolean;
  /** The cassettes that had an open overlap in what went in. */
  inherited: Set<string>;
  /** The versions of each cassette that conflicted as a loose file. */
  conflicts: Map<string, Take[]>;
  /** The cassettes that differ in one of its commits. */
  uncarried: Set<string>;
  /** The commits that it made, oldest first. */
  commits: string[];
  /** The new cassettes' files that the loose side staged for an autostash. */
  autostashed: string[];
  /** All that was printed on the packed side. */
  output: string;
}

const quote = (word: string): string => (/^[\w@%+=:,./~^-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** A clone or the server, twice over: `packed` uses Blockbuster, and `loose` tracks the cassettes as files. */
export class Twin {
  readonly loose: Repository;
  readonly packed: Repository;
  status!: Record<Side, Status>;
  disk!: Record<Side, Cassettes>;
  /** The archives in the packed worktree. */
  archives!: Packed;
  readonly branches: Map<string, string> = new Map();
  /** The operation that git has stopped in. */
  stop: Operation | undefined;
  /** The recordings that are in no commit, each with its cassette. */
  readonly unsaved: Map<string, string> = new Map();
  /** The cassettes whose files were deleted by hand, on the packed side alone. */
  readonly missing: Set<string> = new Set();
  /** The cassettes that conflicted in a stash. The commit of one may still make it an overlap. */
  readonly contested: Set<string> = new Set();
  /** How far off this machine's clock is, in seconds. */
  clockError = 0;

  constructor(
    readonly world: World,
    readonly place: string,
  ) {
    const { stage } = world;
    // Commit dates keep the true time, because git's own walks go wrong when they run backwards.
    const environment = (): NodeJS.ProcessEnv => ({
      ...stage.environment,
      GIT_AUTHOR_DATE: `${world.seconds} +0000`,
      GIT_COMMITTER_DATE: `${world.seconds} +0000`,
      FAKE_CLOCK_SECONDS: String(world.seconds + this.clockError),
      NODE_OPTIONS: `--require ${JSON.stringify(CLOCK)}`,
      ...stage.setting.variables,
    });
    this.loose = new Repository(stage.folder("loose", place), environment);
    this.packed = new Repository(stage.folder("packed", place), environment);
  }

  get isServer(): boolean {
    return this.place === "server";
  }

  get head(): string {
    return this.status.loose.head;
  }

  get branch(): string | undefined {
    return this.status.loose.branch;
  }

  /** The files other than cassettes that are not as in HEAD. */
  get changedCode(): string[] {
    return [...this.status.loose.changes.keys()].filter(isCode);
  }

  /** The cassettes that are not as in HEAD. */
  get edited(): string[] {
    return [...this.status.loose.changes.keys()].flatMap((file) => cassetteAt(file) ?? []);
  }

  /** The files of the cassettes that git does not track on the loose side. */
  get newFiles(): string[] {
    return [...this.status.loose.changes].flatMap(([file, letters]) =>
      letters === "??" && !isCode(file) ? [file] : [],
    );
  }

  get hasStaged(): boolean {
    return [...this.status.loose.changes.values()].some((letters) => !".?".includes(letters.charAt(0)));
  }

  /** Whether the packed side's archives are not as in HEAD. */
  get hasDraft(): boolean {
    return [...this.status.packed.changes.keys()].some(isArchive);
  }

  /** The stash commits, newest first. */
  stashes(side: Side = "loose"): string[] {
    if (this.status[side].stashes === 0) return [];
    const log = this[side].path(".git/logs/refs/stash");
    if (!fs.existsSync(log)) return this[side].git(["stash", "list", "--format=%H"]).split("\n");
    return (fs.readFileSync(log, "utf8").match(/(?<=^\w+ )\w+/gm) ?? []).reverse();
  }

  async observe(): Promise<void> {
    const { takes, archives } = this.world.stage;
    this.status = { loose: this.loose.status(), packed: this.packed.status() };
    this.archives = await archives.inWorktree(this.packed.directory);
    const packed = this.isServer ? this.archives.cassettes : readCassettes(this.packed.path(CASSETTES), takes);
    this.disk = { loose: new Map(), packed };
    this.observeLoose(false);
  }

  observeLoose(withStatus: boolean = true): void {
    if (withStatus) this.status.loose = this.loose.status();
    this.disk.loose = readCassettes(this.loose.path(CASSETTES), this.world.stage.takes);
    if (this.branch) this.branches.set(this.branch, this.head);
  }

  /** The commit that `BRANCH~N` or `HEAD~N` names. */
  find(revision: string): string | undefined {
    const [name = "", back = "0"] = revision.split("~");
    const tip = name === "HEAD" ? this.head : this.branches.get(name);
    return tip && this.world.objects.loose.line(tip)[Number(back)];
  }

  /** Adds a line to the script that reproduces this history. */
  note(line: string): void {
    this.world.script.push({ step: this.world.step, place: this.place, line });
  }

  /** Runs a command of the user's on the packed side. */
  runPacked(command: readonly string[], shown: string = command.map(quote).join(" ")): Result {
    const [program = "", ...args] = command;
    this.note(shown);
    return this.packed.run(program, args);
  }

  /** Runs `git add` on both sides. What it prints belongs to the operation under way. */
  add(...paths: string[]): void {
    const { output } = this.runPacked(["git", "add", ...paths]);
    if (this.stop) this.stop.output += output;
    this.loose.git(["add", ...paths]);
  }

  /** Gives a file other than a cassette a line that it never had. */
  edit(file: string): void {
    this.note(`echo ${this.world.step} >${file}`);
    for (const repository of [this.loose, this.packed]) repository.write(file, `${this.world.step}\n`);
  }

  put(side: Side, name: string, take: Take): void {
    const file = `${CASSETTES}/${name}`;
    if (side === "packed") this.note(take ? `rec ${name} ${take}` : `rm ${file}`);
    this[side].write(file, take && this.world.stage.takes.content(take));
    const disk = new Map(this.disk[side]);
    if (take) disk.set(name, take);
    else disk.delete(name);
    this.disk[side] = disk;
  }
}
