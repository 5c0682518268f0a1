import { MASTER, type Packed } from "./archives.js";
import { type Files, Objects, writeObject, writeTree } from "./objects.js";
import { CASSETTES, cassetteAt } from "./repository.js";
import type { Side, Stage } from "./stage.js";
import { type Cassettes, START_SECONDS, sha256 } from "./takes.js";
import { type Exception, Fault } from "./verdicts.js";

/** A merge or rebase in a clone that ran to its end. */
export interface Join {
  /** How many cassettes conflicted as loose files. */
  conflicts: number;
  /** How many of those are an open overlap. The others were only named. */
  overlaps: number;
}

/** The first check of a pull request. */
export interface PullRequest {
  conflicts: number;
  passes: boolean;
}

/** What the places of one history share. A commit is named by its id on the loose side. */
export class World {
  readonly objects: Record<Side, Objects>;
  /** For each merge commit, the cassettes in which it conflicted or went wrong. */
  readonly faultyMerges: Map<string, string[]> = new Map();
  readonly allowed: Exception[] = [];
  readonly pullRequests: PullRequest[] = [];
  readonly joins: Join[] = [];
  /** What was done on the packed side, as shell commands. */
  readonly script: { step: number; place: string; line: string }[] = [];
  /** The number of the step under way, which sets the clock and names what the step makes. */
  step = 0;
  /** How many commands were run on both sides and compared. */
  commands = 0;
  readonly #twins = new Map<string, string>();
  readonly #blobs = new Map<string, string>();
  readonly #packed = new Map<string, Packed>();

  constructor(
    readonly stage: Stage,
    readonly kinds: ReadonlySet<string>,
  ) {
    const objects = (side: Side): Objects =>
      new Objects([...stage.clones, "server"].map((place) => stage.folder(side, place)));
    this.objects = { loose: objects("loose"), packed: objects("packed") };
  }

  get seconds(): number {
    return START_SECONDS + 60 * this.step;
  }

  /** How many commits were compared. */
  get commits(): number {
    return new Set(this.#twins.values()).size;
  }

  allow(exception: Exception): void {
    this.allowed.push(exception);
  }

  /** Matches two commits and their ancestors. Gives those that are new, oldest first. */
  pair(loose: string, packed: string): string[] {
    const known = this.#twins.get(loose);
    if (known === packed) return [];
    const [ours, theirs] = [this.objects.loose.commit(loose), this.objects.packed.commit(packed)];
    if (known || ours.parents.length !== theirs.parents.length)
      throw new Fault("git goes another way", `The history has "${theirs.subject}" in place of "${ours.subject}".`);
    const earlier = ours.parents.flatMap((parent, at) => this.pair(parent, theirs.parents[at] ?? ""));
    this.#twins.set(loose, packed);
    return [...earlier, loose];
  }

  twinOf(commit: string): string {
    return this.#twins.get(commit) ?? "";
  }

  /** The commits that `tip` has and `base` lacks, oldest first. */
  between(base: string, tip: string): string[] {
    const [had, has] = [this.objects.loose.ancestors(base), this.objects.loose.ancestors(tip)];
    return [...this.#twins.keys()].filter((commit) => has.has(commit) && !had.has(commit));
  }

  parents(commit: string): string[] {
    return this.objects.loose.commit(commit).parents;
  }

  takeIn(blob: string): string {
    const take = this.#blobs.get(blob) ?? this.stage.takes.withHash(sha256(this.objects.loose.read(blob)));
    this.#blobs.set(blob, take);
    return take;
  }

  loose(commit: string): Cassettes {
    return this.cassettesIn(this.objects.loose.commit(commit).files);
  }

  cassettesIn(files: Files): Cassettes {
    const cassettes = new Map<string, string>();
    for (const [file, blob] of files) {
      const name = cassetteAt(file);
      if (name) cassettes.set(name, this.takeIn(blob));
    }
    return cassettes;
  }

  /** Makes a loose commit like this one, with other parents and cassettes, and gives it the same packed twin. */
  copy(root: string, commit: string, parents: readonly string[], cassettes: Cassettes): string {
    const { loose } = this.objects;
    const files = new Map([...loose.commit(commit).files].filter(([file]) => !cassetteAt(file)));
    for (const [name, take] of cassettes)
      files.set(`${CASSETTES}/${name}`, writeObject(root, "blob", this.stage.takes.content(take)));
    const head = [`tree ${writeTree(root, files)}\n`, ...parents.map((parent) => `parent ${parent}\n`)].join("");
    const copy = writeObject(
      root,
      "commit",
      loose
        .read(commit)
        .toString()
        .replace(/^[\s\S]*?(?=^author )/m, head),
    );
    this.#twins.set(copy, this.twinOf(commit));
    return copy;
  }

  /** By the commit's id on the packed side. */
  async packed(id: string): Promise<Packed> {
    const { packed } = this.objects;
    const view = this.#packed.get(id) ?? (await this.stage.archives.inTree(packed, packed.commit(id).files));
    this.#packed.set(id, view);
    return view;
  }

  master(commit: string): string | undefined {
    return this.objects.packed.commit(this.twinOf(commit)).files.get(MASTER);
  }

  /** The newest commit that both have. */
  base(one: string, other: string): string {
    const [ours, theirs] = [this.objects.loose.ancestors(one), this.objects.loose.ancestors(other)];
    return [...this.#twins.keys()].findLast((commit) => ours.has(commit) && theirs.has(commit)) ?? one;
  }
}
