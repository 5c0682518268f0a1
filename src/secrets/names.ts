import { CREDENTIAL_FIELD } from "./secret.js";

/** How the name of a credential ends, as the source of a pattern that ignores case. */
export const NAME_ENDING =
  "(?:secret|token|key|pass(?:word|wd|phrase)?|pwd|credentials?|auth(?:orization)?|jwt|bearer)(?:[_-]?(?:value|string))?";

const ENDING = new RegExp(`${NAME_ENDING}$`);
// These tokens and keys page, order, cache and sign, and open nothing.
const HARMLESS =
  /(?:page|paging|pagination|next|prev|previous|continuation|continue|cursor|sync|delta|resume|marker|idempotency|csrf|xsrf|csrfmiddleware|authenticity|verification|lock|change|tracking|hashed|publickey)token$|(?:public|publishable|pub|authorized|ssh|host|idempotency|surrogate|cache|websocket|partition|sort|row|range|hash|primary|foreign|routing|object|item|s3|file|blob|media|image|project|issue|dedupe?|lookup|index|unique|group|parent|start|next|last|evaluated|site|hot)key$|amzcredential$|bypass$|compass$/;

/** The rule for a random value under this name, if the name says that it is a credential. */
export function ruleForName(name: string): string | undefined {
  const letters = name.toLowerCase().replace(/[^a-z0-9]/g, "");
  if (!ENDING.test(letters) || HARMLESS.test(letters) || letters === "key") return undefined;
  if (letters.endsWith("secretaccesskey")) return "aws";
  if (/clientsecret(?:value)?$/.test(letters)) return "client-secret";
  return /refreshtoken(?:value)?$/.test(letters) ? "refresh-token" : CREDENTIAL_FIELD;
}

// A key that is named for one of these opens something. The last are services whose keys are UUIDs.
const OPENING_KEY =
  /api|app|secret|access|auth|private|licen[cs]e|subscription|client|consumer|sign|crypt|session|master|admin|shared|token|pass|account|user|developer|service|server|integration|ingest|write|sdk|security|activation|hook|heroku|hubspot|postmark|snyk|opsgenie|scaleway|pinecone|azure/i;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Such as a UUID under `datasetKey`. A name with a dash is likely a header's, which holds no record. */
export function isRecordId(name: string, value: string): boolean {
  return /^\w+key$/i.test(name) && UUID.test(value) && !OPENING_KEY.test(name);
}

const SECRET_WORD =
  /(?:KEY|TOKEN|SECRET|PASS(?:WORD|WD|PHRASE)?|PWD|CREDENTIALS?|_PAT)(?:_|\d*$)|(?:AUTH(?:ORIZATION)?|JWT|BEARER)$/i;
// These tell where a secret is, or which. Python's images have the fingerprint of a public key in GPG_KEY.
const ABOUT_SECRET = /PUBLI|_(?:ID|FILE|PATH|DIR|UR[LI]|NAME|ARN|SOCK|HOST|ENDPOINT)$|^(?:OLD)?PWD$|^GPG_KEYS?$/i;

/** Whether an environment variable has the name of a secret. */
export function isSecretVariable(name: string): boolean {
  return SECRET_WORD.test(name) && !ABOUT_SECRET.test(name) && !HARMLESS.test(name.toLowerCase().replaceAll("_", ""));
}

// Bot checks, load balancers and analytics. They tell one visitor from another, and log nobody in.
const HARMLESS_COOKIE =
  /^(?:_{1,2}cf|cf_|_abck$|ak_bmsc$|bm_[a-z]{1,2}$|datadome$|_px|incap_ses_|visid_incap_|nlbi_|aws-waf-token$|HWWAF|AWS[AE]LB|ARRAffinity|ApplicationGatewayAffinity|GCL?B$|GCILB$|BIGipServer|TS01|NSC_|_ga(?:$|_)|_gid$|_gcl_|_fbp$|__utm|_hj|ajs_|_octo$|guest_id|personalization_id$|b(?:s)?cookie$|lidc$|loid)|csrf|xsrf|track|bucket|consent|locale|timezone/i;

export function isHarmlessCookie(name: string): boolean {
  return HARMLESS_COOKIE.test(name.trim());
}
