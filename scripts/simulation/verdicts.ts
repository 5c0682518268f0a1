/** The documented differences from tracked files that a history can meet. Any other difference is a fault. */
export const EXCEPTIONS = {
  overlap: "Loose files conflict. One of their versions is taken, and the cassette is named",
  edit: "The archives cannot carry a change. The right version is on disk, and the cassette is named",
  missing: "A missing file is not a deletion",
  added: "A new cassette counts as added",
  "one-file": "Git pops no stash of recordings over other recordings",
} as const;

export type Exception = keyof typeof EXCEPTIONS;

export type FaultKind =
  | "disk differs"
  | "commit differs"
  | "status differs"
  | "false overlap"
  | "silent conflict"
  | "lost recording"
  | "check passes"
  | "check fails"
  | "archives conflict"
  | "command fails"
  | "git goes another way";

/** A promise of the tool that did not hold. */
export class Fault extends Error {
  constructor(
    readonly kind: FaultKind,
    message: string,
    /** What the packed side printed. */
    public output?: string | undefined,
  ) {
    super(message);
  }
}

/** With a delta for each branch, git stops at a delta that both sides repacked. The history ends there. */
export class Parted extends Error {}

/** A step that does not fit the repository as it is now. It has changed nothing. */
export class Unfit extends Error {}

export function need(condition: unknown): asserts condition {
  if (!condition) throw new Unfit();
}
