export const HOOKS = ["pre-commit", "post-commit", "post-checkout", "post-merge", "post-rewrite"] as const;

export interface HookEvent {
  name: (typeof HOOKS)[number];
  /** Whether git has checked out another commit, which is when `wipeCassetteDir` applies. */
  changesCommit: boolean;
  /** Whether two lines of work have just met, so that overlaps are worth a word. */
  joinsWork: boolean;
}

/** Reads the arguments that git gives each hook. `undefined` for a name that is none of ours. */
export function readEvent(given: string | undefined, [first, second]: readonly string[]): HookEvent | undefined {
  const name = HOOKS.find((hook) => hook === given);
  if (!name) return undefined;
  const isRebase = name === "post-rewrite" && first !== "amend";
  const isSquash = first === "1";
  return {
    name,
    changesCommit: isRebase || (name === "post-checkout" && first !== second) || (name === "post-merge" && !isSquash),
    joinsWork: isRebase || name === "post-merge",
  };
}
