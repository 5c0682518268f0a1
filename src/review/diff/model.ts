import type { Masker } from "../../secrets/mask.js";

/** What hides the secrets in a text or a header. */
export type Masks = Pick<Masker, "text" | "header">;

export const UNMASKED: Masks = { text: (text) => text, header: ({ value }) => value };

/** One version of a cassette. One that is too large to show is never read. */
export interface Content {
  size: number;
  /** The SHA-256, in hex. */
  hash: string;
  read(): Buffer | Promise<Buffer>;
  /** For a file of any size. */
  stream?(): Iterable<Buffer> | AsyncIterable<Buffer>;
  /** Another cassette of the same revision, by its name. Some recorders keep each body in a file of its own. */
  beside?(name: string): Content | undefined;
}

export interface ChangedCassette {
  name: string;
  /** Undefined for an added cassette. */
  before: Content | undefined;
  /** Undefined for a removed cassette. */
  after: Content | undefined;
}

export interface DiffOptions {
  /** Names or globs to add to the defaults. `!name` takes one out. */
  volatile?: readonly string[];
  /** Fingerprints of values to leave unmasked. */
  allow?: readonly string[];
  /** The project's own secrets, as the option `secretPatterns` gives them. */
  patterns?: Readonly<Record<string, string>>;
  /** Compare every cassette as text. */
  raw?: boolean;
  /** Keep the volatile changes. */
  all?: boolean;
}

export type Status = "added" | "removed" | "modified";

/**
 * Why a change is volatile: the `volatile` option lists it, its name is a known one, or both values are of a kind that
 * changes with each recording. The diff folds such changes: it hides them, unless `all` is set.
 */
export type Reason = "option" | "name" | "recorder" | "time" | "id" | "stored id" | "version" | "boundary" | "layout";

export interface IdChange {
  before: string;
  after: string;
}

export interface Change {
  /** `field` is a place in a file of no known recorder. */
  part: "url" | "status" | "metadata" | "field" | `${"request" | "response"} ${"header" | "body"}`;
  /** The name of a header or the path of a field. */
  name?: string;
  before?: string;
  after?: string;
  /** Unified hunks in place of `before` and `after`, for a body of several lines. */
  hunks?: string[];
  /** A description of the change, for values that are too long to show. */
  summary?: string;
  /** For a record that came into a list or left it, the name and the value of its key. */
  key?: string;
  /** The ids that were replaced, if nothing else differs. */
  ids?: IdChange[];
  volatile?: Reason;
}

export interface InteractionDiff {
  status: Status;
  /** Counted from 1, in the new cassette unless the interaction was removed. */
  number: number;
  method: string;
  url: string;
  responseStatus: string;
  /** The response's body, shortened, if the interaction is new or has another status. */
  answer?: string;
  changes: Change[];
}

export type Detail = Changes & {
  /** The ids that were replaced consistently. Other cassettes may use them too. */
  newIds?: IdChange[];
  /** Files that hold this cassette's bodies, and whose changes are included here. Each also has a diff of its own. */
  bodyFiles?: string[];
};

type Changes =
  | { kind: "interactions"; interactions: InteractionDiff[]; reordered: boolean; changes: Change[] }
  /** `changes` says the same by field, for JSON or YAML of no known recorder. */
  | { kind: "text"; hunks: string[]; changes?: Change[] }
  /** `withheld` is text with a secret that could not be masked in place. */
  | { kind: "volatile" | "formatting" | "binary" | "withheld" };

/** Plain data, with secrets masked. Its text is not yet safe for a terminal or for Markdown. */
export type CassetteDiff = Detail & {
  name: string;
  status: Status;
  bytesBefore: number;
  bytesAfter: number;
  /** A rename is a removed and an added cassette that name each other. */
  renamedTo?: string;
  renamedFrom?: string;
  /** How an added cassette differs from the one that it was renamed from, if it does. */
  sinceRename?: Detail;
};
