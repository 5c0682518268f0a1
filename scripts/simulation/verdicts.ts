/** Every way in which packed cassettes may differ from loose ones. A difference that none of these covers is a fault. */
export const RULES = {
  overlap: "Two recordings of one cassette make an overlap or a message, where loose files conflict",
  successor: "Loose files conflict, but one recording was made over the other, and it wins",
  unsettled: "An overlap that was left open brings up another of its versions",
  repeat: "A version that was packed again meets one that replaced it meanwhile",
  missing: "A missing file is not a deletion",
  unseen: "Git does not see an unpacked recording, and so does not refuse the command",
  edit: "The archives cannot carry a change, so it is put on disk as an edit, with a message",
  hookless: "A server runs no hook, so it cannot take back a delta that was folded",
  announced: "With a delta for each branch: another result, with a message or a conflict",
} as const;

export type Rule = keyof typeof RULES;

export type FaultKind =
  | "disk differs"
  | "commit differs"
  | "false overlap"
  | "wrong winner"
  | "silent winner"
  | "unannounced overlap"
  | "lost recording"
  | "archives conflict"
  | "command fails"
  | "git goes another way";

/** A promise of the tool that did not hold. */
export class Fault extends Error {
  constructor(
    readonly kind: FaultKind,
    message: string,
  ) {
    super(message);
  }
}

/** An allowed difference that the loose twin cannot be brought in line with. The history ends there. */
export class Parted extends Error {}

/** A step that does not fit the repository as it is now. It has changed nothing. */
export class Unfit extends Error {}

export function need(condition: unknown): asserts condition {
  if (!condition) throw new Unfit();
}
