import type { Inflater } from "./compression.js";

/** The name of a library that records HTTP, as in `Format.name`. */
export type Recorder = string;

export interface Body {
  /** Decoded and decompressed. A Buffer only if it is binary. */
  content: string | Buffer;
  /** The encoded pieces that the file holds, which must be masked along with a secret in the content. */
  stored: readonly (string | Buffer)[];
  /** Compressed data that is damaged, too large or of an unknown kind, so that `content` is not all of it. */
  incomplete: boolean;
  /** The file that holds the body, as the cassette names it. `content` is empty until `withBodyFiles` has read it. */
  file?: string;
}

export interface Header {
  /** In lower case. */
  name: string;
  value: string;
}

export interface Message {
  headers: Header[];
  body: Body;
}

/** Whatever else the recorder wrote, by dotted path, so that no change and no secret goes unseen. */
export type Metadata = Map<string, string>;

export interface Interaction {
  method: string;
  url: string;
  status: string;
  request: Message;
  response: Message;
  metadata: Metadata;
}

export interface Cassette {
  recorder: Recorder | undefined;
  interactions: Interaction[];
  metadata: Metadata;
  /** The comments of a YAML file, one to a line. */
  comments?: string;
}

/** All that is known of one recorder's files. */
export interface Format {
  /** Undefined for a format that many programs write. */
  name: Recorder | undefined;
  /** Whether the recorder wrote a file, from a few thousand characters of each end. Hand-written fixtures must fail. */
  recognises(head: string, tail: () => string): boolean;
  /** Undefined if the data is of another format. What it does not put into an interaction must go into metadata. */
  read(document: unknown, inflater: Inflater): Omit<Cassette, "recorder"> | undefined;
  /** The paths of the metadata that the recorder writes anew each time. */
  bookkeeping: RegExp;
  /** The recorder's own setting that keeps a secret out of a recording, for the advice in a message. */
  filter?: string;
  /** For a recorder that keeps bodies in files of their own. */
  bodyFiles?: {
    /** The path of the file that a cassette means by `file`, relative to the same folder as the cassette's path. */
    locate(cassette: string, file: string): string;
    /** Matches the paths of such files. */
    paths: RegExp;
  };
}

export const SIDES = ["request", "response"] as const;
export type Side = (typeof SIDES)[number];
