import { History, type Step } from "./history.js";
import { CASSETTES } from "./repository.js";
import { Fault } from "./verdicts.js";

/** Leaves out steps for as long as the history fails in the same way, in at most `tries` runs. */
export async function shrink(failed: History, tries: number): Promise<History> {
  const { stage, kinds } = failed.world;
  let best = failed;
  let left = tries;
  const holdsWithout = async (isLeftOut: (step: Step, at: number) => boolean): Promise<boolean> => {
    const steps = best.steps.filter((step, at) => !isLeftOut(step, at));
    if (steps.length === best.steps.length || left-- <= 0) return false;
    const history = new History(stage, kinds);
    for (const step of steps) await history.take(step);
    if (failed.failure?.group.endsWith("after clone")) await history.finish();
    if (history.failure?.group !== failed.failure?.group) return false;
    best = history;
    return true;
  };
  const [name] = /\S+\.yml/.exec(failed.failure?.error.message ?? "") ?? [];
  await holdsWithout(({ action }) => action.name === "record" && action.cassette !== name);
  for (let size = Math.ceil(best.steps.length / 2); size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2))
    for (let end = best.steps.length - 1; end > 0; end = Math.min(end - size, best.steps.length - 1))
      await holdsWithout((_, at) => at >= end - size && at < end);
  return best;
}

/** The packed side of a failed history as a shell script, with what went wrong as its last comment. */
export function reproduction({ world, failure }: History): string {
  const { stage, script } = world;
  const needsServer = script.some(({ line }) => line.includes(" origin "));
  const places = [...new Set(["one", ...(needsServer ? ["server"] : []), ...script.map(({ place }) => place)])];
  const first = stage.names.filter((name) => !stage.setting.team || script.some(({ line }) => line.includes(name)));
  const lines = [
    'cd "$(mktemp -d)"; mkdir one; cd one; export GIT_EDITOR=true',
    // A delta is stamped with the second, and the later stamp wins.
    `rec() { sleep 1; mkdir -p "$(dirname ${CASSETTES}/$1)"; echo $2 >${CASSETTES}/$1; }`,
    first.map((name) => `rec ${name} ${stage.takes.make(name, 0)}`).join("; "),
    ...stage.setUp(places),
  ];
  let last = { step: 0, place: "one" };
  for (const { step, place, line } of script) {
    const command = place === last.place ? line : `cd ../${place}; ${line}`;
    lines.push(step === last.step ? `${lines.pop()}; ${command}` : command);
    last = { step, place };
  }
  const error = failure?.error;
  const printed = error instanceof Fault && error.output?.trim().replace(/^/gm, "  ");
  const problem =
    error instanceof Fault ? error.message + (printed ? `\nIt printed:\n${printed}` : "") : (error?.stack ?? "");
  return [...lines, problem.trimEnd().replace(/^/gm, "# ")].join("\n");
}
