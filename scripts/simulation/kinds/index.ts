import { HOSTING } from "./hosting.js";
import type { Kinds } from "./kind.js";
import { MOVING } from "./moving.js";
import { RECORDING } from "./recording.js";
import { REPLAYING } from "./replaying.js";
import { SHARING } from "./sharing.js";
import { STASHING } from "./stashing.js";
import { STOPS } from "./stops.js";

export const KINDS: Kinds = {
  ...RECORDING,
  ...MOVING,
  ...REPLAYING,
  ...SHARING,
  ...HOSTING,
  ...STASHING,
  ...STOPS,
  // No step of its own: it lets the others replay, revert and amend a commit that compacts.
  "copy-compaction": { weights: [0, 0], plan: () => [] },
};

/** Without these a history has nothing to work on, or cannot get past a stop. */
export const BASIC_KINDS: readonly string[] = ["commit", "branch", "switch", "continue"];
