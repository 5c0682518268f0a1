import picomatch from "picomatch";

const words = (list: string): string[] => list.trim().split(/\s+/);

const DEFAULTS = {
  header: words(`
    date age expires last-modified etag if-none-match if-modified-since retry-after content-length cookie set-cookie
    *request-id *requestid *correlation-id *trace-id traceparent tracestate x-amz-id-2 x-amz-cf-* x-amz-date cf-ray
    *ratelimit* *rate-limit* x-runtime* x-response-time server-timing x-timer x-served-by x-cache x-cache-hits
    x-varnish via report-to nel
  `),
  // The last line holds fields that only repeat the URL, a header or a body.
  metadata: words(`
    recorded_at recorded_with starteddatetime time timings duration id _id _order creator remote_addr
    bodysize headerssize size content_length cookies querystring url redirecturl
  `),
  field: words("request_id requestid trace_id traceid nonce oauth_nonce oauth_timestamp"),
};

// In a body such a name may mean anything, so both values must be times as well.
const TIME_FIELD = /(?:_at|[a-z]At|_utc)$|^(?:date|timestamp|created|updated|modified)$/;
const TIME = /^(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d|\w{3}, \d\d \w{3} \d{4} |1\d{9}(?:\d{3}|\.\d+)?$)/;

type Matcher = (name: string) => boolean;

function matcher(globs: readonly string[]): Matcher {
  const patterns = globs.filter(Boolean).map((glob) => picomatch.makeRe(glob, { nocase: true, dot: true }));
  return (name) => patterns.some((pattern) => pattern.test(name));
}

/** Tells which values change with every recording. */
export class Volatility {
  private readonly added: Matcher;
  private readonly removed: Matcher;
  private readonly defaults = {
    header: matcher(DEFAULTS.header),
    metadata: matcher(DEFAULTS.metadata),
    field: matcher(DEFAULTS.field),
  };

  constructor(option: readonly string[]) {
    this.added = matcher(option.filter((glob) => !glob.startsWith("!")));
    this.removed = matcher(option.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1)));
  }

  header(name: string): boolean {
    return this.decide([name], this.defaults.header(name));
  }

  metadata(path: string): boolean {
    const names = path.split(/[.[]/);
    return this.decide(names, names.some(this.defaults.metadata));
  }

  /** A field of a body or a parameter of a URL. */
  field(name: string, before: unknown, after: unknown): boolean {
    return this.decide([name], this.defaults.field(name) || (TIME_FIELD.test(name) && isTime(before) && isTime(after)));
  }

  private decide(names: readonly string[], byDefault: boolean): boolean {
    return (byDefault || names.some(this.added)) && !names.some(this.removed);
  }
}

function isTime(value: unknown): boolean {
  return (typeof value === "string" || typeof value === "number") && TIME.test(String(value));
}
