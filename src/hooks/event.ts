/** The hooks whose scripts a project commits. */
export const SHARED_HOOKS = ["pre-commit", "post-commit", "post-checkout", "post-merge", "post-rewrite"] as const;
/** Those that each clone gets for itself, from its package install. */
export const CLONE_HOOKS = ["post-index-change", "prepare-commit-msg", "post-applypatch"] as const;
export const HOOKS = [...SHARED_HOOKS, ...CLONE_HOOKS] as const;

export interface HookEvent {
  name: (typeof HOOKS)[number];
  /** As git gives them. */
  args: readonly string[];
}

/** `undefined` for a name that is none of ours. */
export function readEvent(given: string | undefined, args: readonly string[]): HookEvent | undefined {
  const name = HOOKS.find((hook) => hook === given);
  return name && { name, args };
}

/** Only these may fail: git has done its work by the time that the others run. */
export function mayStopGit({ name }: HookEvent): boolean {
  return name === "pre-commit" || name === "prepare-commit-msg";
}
