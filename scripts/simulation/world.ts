import { MASTER, type Packed } from "./archives.js";
import { Objects } from "./objects.js";
import { cassetteAt } from "./repository.js";
import type { Side, Stage } from "./stage.js";
import { type Cassettes, Lineage, START_SECONDS, sha256 } from "./takes.js";
import { Fault, type Rule } from "./verdicts.js";

/** A merge or rebase that ran to its end, and how many cassettes conflicted in it as loose files. */
export interface Join {
  what: "server merge" | "merge" | "rebase";
  conflicts: number;
  /** How many archives conflicted. */
  archives: number;
}

/** What the places of one history share. A commit is named by its id on the loose side. */
export class World {
  readonly objects: Record<Side, Objects>;
  readonly lineage: Lineage = new Lineage();
  /** What each recording took the place of on disk, or after a removal, or by the settling of an overlap. */
  readonly overwritten: Lineage = new Lineage();
  /** The last of these alone. */
  readonly choices: Lineage = new Lineage();
  /** For each delta, the cassettes whose version an earlier commit had packed already, as before an amend or a `resolve`. */
  readonly repeats: Map<string, string[]> = new Map();
  /** `CASSETTE:TAKE` for each version that a replay put on disk as an edit. */
  readonly edits: Set<string> = new Set();
  readonly allowed: Rule[] = [];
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
    return this.#twins.size;
  }

  allow(rule: Rule): void {
    this.allowed.push(rule);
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
    const cassettes = new Map<string, string>();
    for (const [file, blob] of this.objects.loose.commit(commit).files) {
      const name = cassetteAt(file);
      if (name) cassettes.set(name, this.takeIn(blob));
    }
    return cassettes;
  }

  /** By the commit's id on the packed side. */
  async packed(id: string): Promise<Packed> {
    const { packed } = this.objects;
    const view = this.#packed.get(id) ?? (await this.stage.archives.inCommit(packed, packed.commit(id).files));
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
