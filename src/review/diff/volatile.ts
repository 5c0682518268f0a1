import picomatch from "picomatch";
import { isBookkeeping } from "../../formats/body-files.js";
import { isNumber } from "../../formats/json.js";
import type { Recorder } from "../../formats/model.js";
import type { Fields } from "../../formats/values.js";
import type { Reason } from "./model.js";
import { Clock } from "./times.js";

type Matcher = (name: string) => boolean;

function matcher(globs: readonly string[]): Matcher {
  const patterns = globs.filter(Boolean).map((glob) => picomatch.makeRe(glob, { nocase: true, dot: true }));
  return (name) => patterns.some((pattern) => pattern.test(name));
}

const named = (list: string): Matcher => matcher(list.trim().split(/\s+/));

const isVolatileHeader = named(`
  date age expires last-modified etag if-none-match if-modified-since retry-after content-length cookie set-cookie
  *request-id *request-uuid *requestid *correlation-id *trace-id traceparent tracestate x-amz-id-2 x-amz-cf-* x-amz-date cf-ray
  x-trace x-trace-span x-trace-url x-cloud-trace-context x-b3-*id sentry-trace amz-sdk-invocation-id
  *ratelimit* *rate-limit* x-runtime* x-response-time server-timing* x-timer x-served-by x-cache x-cache-hits
  *-processing-ms *-processing-time *-process-time *-service-time *-upstream-latency *-proxy-latency *-duration-ms
  cf-cache-status x-varnish via report-to nel x-stainless-os x-stainless-arch
`);
// In these headers only a new version number is volatile. A different client is a real change.
const holdsClientVersion = named("user-agent x-*-user-agent x-goog-api-client x-stainless-*-version x-*client-version");
const VERSION = /\d+(?:\.\d+)+(?:[-.]?(?:alpha|beta|rc|dev|post|a|b)\.?\d*\b)?/g;
const BOUNDARY = /\bboundary=[^;]+/i;

const HAR_COOKIE = /^(request|response)\.cookies\[/;

const isVolatileField = named(`
  request_id requestid trace_id traceid nonce oauth_nonce oauth_timestamp
  system_fingerprint thoughtSignature thought_signature
`);
// Timings in a language model's answer. Other APIs use these names too, so one of `MODEL_COUNTS` must be beside them.
const MODEL_TIMING = /^(?:queue|prompt|completion|total|load|eval|prompt_eval)_(?:time|duration)$/;
const MODEL_COUNTS = ["total_tokens", "eval_count", "queue_time"];
const MODEL_ID =
  /^(chatcmpl-|cmpl-|gen-|modr-|msg_|resp_|rs_|fc_|ws_|ci_|call_|toolu_|tooluse_|srvtoolu_)(?=.*[\dA-Z])[\w-]+$/;
const SEALED_BLOCK = /^(?:thinking|signature_delta|reasoning|web_search_result(?:_location)?)$/;

const UNDATED = new Clock();

/** A field of a body or a parameter of a URL, in two recordings. */
export interface Field {
  name: string;
  before: unknown;
  after: unknown;
  /** The object that holds it in the new recording. */
  parent: Fields;
}

/** Tells which values change with every recording, and why. Each method gives undefined for any other value. */
export class Volatility {
  private readonly added: Matcher;
  private readonly removed: Matcher;

  constructor(option: readonly string[]) {
    this.added = matcher(option.filter((glob) => !glob.startsWith("!")));
    this.removed = matcher(option.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1)));
  }

  header(name: string, before?: string, after?: string, clock: Clock = UNDATED): Reason | undefined {
    const differOnlyIn = (pattern: RegExp): boolean =>
      before !== undefined && before.replace(pattern, "\0") === after?.replace(pattern, "\0");
    if (holdsClientVersion(name) && differOnlyIn(VERSION)) return this.decide([name], "version");
    if (name === "content-type" && differOnlyIn(BOUNDARY)) return this.decide([name], "boundary");
    return this.decide([name], isVolatileHeader(name) ? "name" : clock.explains(name, before, after) && "time");
  }

  metadata(path: string, recorder: Recorder | undefined): Reason | undefined {
    const cookie = HAR_COOKIE.exec(path)?.[1];
    const isOwn = cookie
      ? this.header(cookie === "request" ? "cookie" : "set-cookie") !== undefined
      : isBookkeeping(recorder, path);
    return this.decide(path.split(/[.[]/), isOwn && "recorder");
  }

  /** `isGenerated` says whether a new id is in a response and is used by no request of the cassette. */
  field(field: Field, clock: Clock = UNDATED, isGenerated: (id: string) => boolean = () => false): Reason | undefined {
    const { name, before, after } = field;
    if (isVolatileField(name)) return this.decide([name], "name");
    if (isModelTiming(field) || clock.explains(name, before, after)) return this.decide([name], "time");
    const areText = typeof before === "string" && typeof after === "string" && before !== "" && after !== "";
    const reason = areText && generatedKind(name, before, after, field.parent);
    return this.decide([name], reason && isGenerated(String(after)) && reason);
  }

  /** For a field in which ids were replaced one for one, and nothing else changed. */
  newId(path: string): Reason | undefined {
    return this.decide(path.split(/[.[]/), "stored id");
  }

  private decide(names: readonly string[], byDefault: Reason | false): Reason | undefined {
    if (names.some(this.removed)) return undefined;
    return names.some(this.added) ? "option" : byDefault || undefined;
  }
}

function isModelTiming({ name, before, after, parent }: Field): boolean {
  return MODEL_TIMING.test(name) && isNumber(before) && isNumber(after) && MODEL_COUNTS.some((key) => key in parent);
}

function generatedKind(name: string, before: string, after: string, parent: Fields): Reason | false {
  if (/^(?:signature|encrypted_content|encrypted_index)$/.test(name))
    return SEALED_BLOCK.test(String(parent.type)) && "id";
  if (name === "responseId" || (name === "id" && "choices" in parent && "model" in parent)) return "id";
  if (!/^(?:id|call_id|item_id|tool_use_id|toolUseId)$/.test(name)) return false;
  const prefix = MODEL_ID.exec(before)?.[1];
  if (prefix === undefined || prefix !== MODEL_ID.exec(after)?.[1]) return false;
  // The server keeps these, so the requests of another cassette may name them.
  return prefix === "resp_" || parent.object === "thread.message" ? "stored id" : "id";
}
