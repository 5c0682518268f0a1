// What the library and `--json` give. Fields may be added, but these keep their names and meanings.
// Archives are given by their absolute paths, and cassettes by their paths in the cassette directory.

export interface RentResult {
  /** False if there is no master. */
  rented: boolean;
  written: string[];
  removed: string[];
  /** Recordings that were moved to the shelf. */
  shelved: string[];
  /** Recordings that came back from the shelf. */
  returned: string[];
}

export interface DropOffResult {
  /** The archive that was written, or `null`. */
  archive: string | null;
  /** The archives that it took the place of. */
  replaced: string[];
  added: string[];
  changed: string[];
  removed: string[];
  /** The archives whose change or removal was staged. */
  staged: string[];
}

export interface OverlapReport {
  cassette: string;
  /** The archive whose version is in use. */
  winner: string;
  /** The archives whose versions it hides without having known of them. */
  hidden: string[];
}

export interface Status {
  branch: string | null;
  master: string | null;
  deltas: string[];
  /** The name after the stamp, or `null` with deltas off. */
  currentDeltaName: string | null;
  /** The delta that the next drop-off replaces, or `null` if it starts a new one. */
  openDelta: string | null;
  /** How many cassettes the archives hold. */
  cassettes: number;
  added: string[];
  changed: string[];
  removed: string[];
  /** Gone from disk, but staying in the archives. */
  missing: string[];
  /** What the next rent or commit will bring into line with the archives. */
  stale: string[];
  /** New recordings that are never packed, because a rule of the user's makes git ignore them. */
  ignored: string[];
  overlaps: OverlapReport[];
  /** Archives that git could not merge. */
  conflicts: string[];
  /** How many recordings are on the shelf. */
  shelved: number;
  /** Whether `compact` would pay. */
  shouldCompact: boolean;
}
