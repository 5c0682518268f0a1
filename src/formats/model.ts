export type Recorder = "VCR" | "vcrpy" | "Betamax" | "nock" | "Polly.js" | "go-vcr";

export interface Body {
  /** Decoded and decompressed. A Buffer only if it is binary. */
  content: string | Buffer;
  /** The encoded pieces that the file holds, which must be masked along with a secret in the content. */
  stored: readonly (string | Buffer)[];
  /** Compressed data that is damaged, too large or of an unknown kind, so that `content` is not all of it. */
  incomplete: boolean;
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

export const SIDES = ["request", "response"] as const;
export type Side = (typeof SIDES)[number];
