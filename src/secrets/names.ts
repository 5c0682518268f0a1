import { CREDENTIAL_FIELD } from "./secret.js";

/** How the name of a credential ends, as the source of a pattern that ignores case. */
export const NAME_ENDING =
  "(?:secret|token|key|pass(?:word|wd|phrase)?|pwd|credentials?|auth(?:orization)?|jwt|bearer)(?:[_-]?(?:value|string))?";

const ENDING = new RegExp(`${NAME_ENDING}$`);
// These tokens and keys page, order, cache and sign, and open nothing.
const HARMLESS =
  /(?:page|paging|pagination|next|prev|previous|continuation|continue|cursor|sync|delta|resume|marker|idempotency|csrf|xsrf|csrfmiddleware|authenticity|verification|lock|change|tracking|hashed)token$|(?:public|publishable|pub|authorized|ssh|host|idempotency|surrogate|cache|websocket|partition|sort|row|range|hash|primary|foreign|routing|object|item|s3|file|blob|media|image|project|issue|dedupe?|lookup|index|unique|group|parent|start|next|last|evaluated|site|hot)key$|amzcredential$|bypass$|compass$/;

/** The rule for a random value under this name, if the name says that it is a credential. */
export function ruleForName(name: string): string | undefined {
  const letters = name.toLowerCase().replace(/[^a-z0-9]/g, "");
  if (!ENDING.test(letters) || HARMLESS.test(letters) || letters === "key") return undefined;
  if (letters.endsWith("secretaccesskey")) return "aws";
  if (/clientsecret(?:value)?$/.test(letters)) return "client-secret";
  return /refreshtoken(?:value)?$/.test(letters) ? "refresh-token" : CREDENTIAL_FIELD;
}

// Bot checks, load balancers and analytics. They tell one visitor from another, and log nobody in.
const HARMLESS_COOKIE =
  /^(?:_{1,2}cf|cf_|_abck$|ak_bmsc$|bm_[a-z]{1,2}$|datadome$|_px|incap_ses_|visid_incap_|nlbi_|aws-waf-token$|HWWAF|AWS[AE]LB|ARRAffinity|ApplicationGatewayAffinity|GCL?B$|GCILB$|BIGipServer|TS01|NSC_|_ga(?:$|_)|_gid$|_gcl_|_fbp$|__utm|_hj|ajs_|_octo$|guest_id|personalization_id$|b(?:s)?cookie$|lidc$|loid)|csrf|xsrf|track|bucket|consent|locale|timezone/i;

export function isHarmlessCookie(name: string): boolean {
  return HARMLESS_COOKIE.test(name.trim());
}
