import { KINDS } from "./kinds/index.js";
import type { Action } from "./kinds/kind.js";
import { work } from "./kinds/recording.js";
import type { Random } from "./random.js";
import { CASSETTES, readCassettes } from "./repository.js";
import type { Stage } from "./stage.js";
import { differences, takeOf } from "./takes.js";
import { Twin } from "./twin.js";
import { Fault, Parted, Unfit } from "./verdicts.js";
import { World } from "./world.js";

export interface Step {
  /** It sets the clock and names what the step makes, also when earlier steps are left out. */
  number: number;
  place: string;
  action: Action;
}

export interface Failure {
  /** Failures of one group are likely to have one cause. */
  group: string;
  error: Error;
}

/** One history, in new copies of the first repositories. */
export class History {
  readonly world: World;
  /** The steps that ran. */
  readonly steps: Step[] = [];
  /** The names of those that ran a command. */
  readonly operations: string[] = [];
  readonly twins: Map<string, Twin> = new Map();
  failure: Failure | undefined;
  /** Whether a conflict in a repacked delta ended it. */
  hasParted = false;

  constructor(stage: Stage, kinds: ReadonlySet<string>) {
    stage.clear();
    this.world = new World(stage, kinds);
  }

  get isOver(): boolean {
    return this.hasParted || this.failure !== undefined;
  }

  /** A place is copied when it is first needed. */
  async twin(place: string): Promise<Twin> {
    const known = this.twins.get(place);
    if (known) return known;
    const twin = new Twin(this.world, place);
    this.world.stage.copy(place);
    await twin.observe();
    this.world.pair(twin.head, twin.status.packed.head);
    this.twins.set(place, twin);
    return twin;
  }

  /** Passes over a step that does not fit. */
  async take(step: Step): Promise<void> {
    const { world } = this;
    const { action } = step;
    const twin = await this.twin(step.place);
    if (this.isOver || Boolean(action.atStop) !== Boolean(twin.stop)) return;
    const [commands, name] = [world.commands, twin.stop ? `${action.name} in ${twin.stop.verb}` : action.name];
    world.step = step.number;
    try {
      await action.run(twin, () => this.twin("server"));
    } catch (error) {
      if (error instanceof Unfit) return;
      if (error instanceof Parted) this.hasParted = true;
      else this.#fail(error as Error, name);
    }
    this.steps.push(step);
    if (world.commands > commands) this.operations.push(action.name);
  }

  /** Makes up steps, each for the repository as it then is, until `length` of them have run a command. */
  async invent(random: Random, length: number, onStep?: () => void): Promise<void> {
    const { stage, kinds } = this.world;
    const { team } = stage.setting;
    const choices = Object.entries(KINDS)
      .map(([name, kind]) => ({ name, kind, weight: kind.weights[team ? 1 : 0] }))
      .filter(({ name, weight }) => kinds.has(name) && weight > 0);
    const places = team || (kinds.has("pull") && random.chance(0.25)) ? stage.clones : ["one"];
    const plan = (twin: Twin): Action[] => {
      const fitting = choices.filter(({ kind }) => Boolean(kind.atStop) === Boolean(twin.stop));
      try {
        return random.pickWeighted(fitting).kind.plan(twin, random);
      } catch (error) {
        if (error instanceof Unfit) return [];
        throw error;
      }
    };
    let number = 0;
    const run = async (twin: Twin, actions: Action[]): Promise<void> => {
      for (const action of actions) {
        const before = this.steps.length;
        await this.take({ number: number + 1, place: twin.place, action });
        number += this.steps.length - before;
        onStep?.();
        while (!action.atStop && twin.stop && !this.isOver) await run(twin, plan(twin));
      }
    };
    const first = await this.twin("one");
    await run(first, work(first, random));
    while (this.operations.length < length && !this.isOver) {
      const twin = await this.twin(random.pick(places));
      await run(twin, plan(twin));
    }
  }

  /** The last commit is also rented as a user would, by the command in a fresh clone. */
  async finish(): Promise<void> {
    const twin = await this.twin("one");
    if (this.isOver) return;
    const line = "git clone -q . ../fresh; (cd ../fresh; blockbuster rent)";
    const { output } = twin.runPacked(["sh", "-c", line], line);
    const got = readCassettes(twin.packed.path(`../fresh/${CASSETTES}`), this.world.stage.takes);
    const want = this.world.loose(twin.head);
    const [name] = differences(want, got);
    if (name === undefined) return;
    const facts = `A fresh clone has ${takeOf(got, name)} for ${name}. With loose files it is ${takeOf(want, name)}.`;
    this.#fail(new Fault("commit differs", `${facts}\n${output}`), "clone");
  }

  #fail(error: Error, after: string): void {
    this.failure = {
      group: `${error instanceof Fault ? error.kind : "error in the simulation"} after ${after}`,
      error,
    };
  }
}
