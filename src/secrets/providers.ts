/**
 * A rule's name, how its tokens start, and the rest of them, both as the source of a pattern. The start must be rare,
 * since every cassette is searched for it, and hold no character that gets escaped. It is found soonest if it ends in
 * punctuation. The rest is compiled on a hit.
 */
export type Provider = readonly [rule: string, start: string, rest: string];

const A = "[A-Za-z0-9]";
const HEX = "[0-9A-Fa-f]";
const WORD = String.raw`[\w-]`;
const BASE64 = "[A-Za-z0-9+/]";
const UUID = `${HEX}{8}(?:-${HEX}{4}){3}-${HEX}{12}`;
// A start of three or four characters turns up inside long base64, where more of that follows.
const ALONE = "(?![+/-])";

export const PROVIDERS: readonly Provider[] = [
  // Models
  ["anthropic", "sk-ant-", String.raw`[a-z]{3,5}\d\d-${WORD}{80,140}AA`],
  ["openrouter", "sk-or-v1-", `${HEX}{64}`],
  ["google", "AIza", `${WORD}{35}`],
  ["google", "GOCSPX-", `${WORD}{28}`],
  ["groq", "gsk_", `${A}{52}`],
  ["xai", "xai-", `${A}{80}`],
  ["huggingface", "hf_", `${A}{34}${ALONE}`],
  ["huggingface", "api_org_", `${A}{34}`],
  ["perplexity", "pplx-", `${A}{48}`],
  ["replicate", "r8_", `${A}{37}${ALONE}`],
  ["cerebras", "csk-", "[a-z0-9]{48}"],
  ["nvidia", "nvapi-", `${WORD}{64}`],
  ["langsmith", "lsv2_", `(?:pt|sk)_${HEX}{32}_${HEX}{10}`],
  ["pinecone", "pcsk_", `${A}{5,7}_${A}{50,80}`],
  ["tavily", "tvly-", `(?:dev-|prod-)?${A}{32}`],
  ["together", "tgp_v1_", `${WORD}{43}`],
  ["jina", "jina_", `${HEX}{32}${WORD}{28}`],
  ["logfire", String.raw`pylf_v\d_`, `[a-z]{2}_${A}{40,50}`],
  ["sourcegraph", "sgp_", `(?:${HEX}{16}_|local_)?${HEX}{40}`],
  // Code and packages
  ["github", "gh[pousr]_", String.raw`\w{36}`],
  ["github", "github_pat_", String.raw`\w{82}`],
  [
    "gitlab",
    "gl(?:pat|dt|rt|ft|ptt|cbt|imt|oas|soat|ffct|agent)-",
    String.raw`${WORD}{20,300}(?:\.[a-z0-9]{2})?(?:\.[a-z0-9]{9})?`,
  ],
  ["gitlab", "GR1348941", `${WORD}{20}`],
  ["npm", "npm_", String.raw`\w{36}`],
  ["pypi", "pypi-", `AgE${WORD}{60,1000}`],
  ["rubygems", "rubygems_", `${HEX}{48}`],
  ["clojars", "CLOJARS_", `${A}{60}`],
  ["docker", "dckr_[po]at_", `${WORD}{27,32}`],
  ["artifactory", "AKCp", `${A}{69}${ALONE}`],
  ["artifactory", "cmVmdGtu", `${A}{56}`],
  ["atlassian", "AT[AC]TT3", `${WORD}{100,250}=?[0-9A-F]{8}`],
  ["sonar", "sq[uap]_", `${HEX}{40}`],
  ["circleci", "CCIPAT_", `${A}{22}_${HEX}{40}`],
  ["buildkite", "bkua_", `${HEX}{40}`],
  ["harness", String.raw`[ps]at\.`, String.raw`${WORD}{22}\.${A}{24}\.${A}{20}`],
  ["octopus", "API-", "[A-Z0-9]{26,32}"],
  ["infracost", "ico-", `${A}{32}${ALONE}`],
  ["postman", "PMAK-", `${HEX}{24}-${HEX}{34}`],
  ["readme", "rdme_", "[a-z0-9]{70}"],
  // Clouds
  ["aws", "ABSKQmVk", `cm9ja0FQSUtleS${BASE64}{80,260}={0,2}`],
  ["aws", "bedrock-api-key-", `${BASE64}{100,4000}={0,2}`],
  ["digitalocean", "do[por]_v1_", `${HEX}{64}`],
  ["cloudflare", "cf(?:k|ut|at)_", `${A}{40}${HEX}{8}`],
  ["cloudflare", String.raw`v1\.0-`, `${HEX}{24}-${HEX}{146}`],
  ["heroku", "HRKU-", `${WORD}{36,60}`],
  ["vercel", "vc[piark]_", `${A}{24,60}${ALONE}`],
  ["netlify", "nfp_", `${A}{36}${ALONE}`],
  ["flyio", "fo1_", `${WORD}{43}${ALONE}`],
  ["flyio", "fm(?:2|1[ar])_", `lJ${BASE64}{100,2000}={0,2}`],
  ["scalingo", "tk-us-", `${WORD}{48}`],
  ["openshift", "sha256~", `${WORD}{43}`],
  ["databricks", "dapi", String.raw`${HEX}{32}(?:-\d)?`],
  ["planetscale", "pscale_", `(?:tkn|oauth|pw)_${WORD}{32,64}`],
  ["supabase", "sbp_", `${HEX}{40}`],
  ["supabase", "sb_secret_", `${WORD}{31}`],
  ["pulumi", "pul-", `${HEX}{40}`],
  ["prefect", "pn[ub]_", `${A}{36}${ALONE}`],
  ["tailscale", "tskey-", String.raw`[a-z]{2,20}-\w{8,40}-\w{16,60}`],
  ["defined-networking", "dnkey-", `${A}{26}-${A}{52}`],
  ["mapbox", String.raw`sk\.eyJ`, String.raw`${WORD}{50,400}\.${WORD}{22}`],
  // Vaults
  ["1password", "ops_", `ey${BASE64}{100,2000}={0,2}`],
  ["1password", "A3-", "[A-Z0-9]{6}-[A-Z0-9]{6}-?[A-Z0-9]{5}(?:-[A-Z0-9]{5}){3}"],
  ["hashicorp-vault", String.raw`hv[sbr]\.`, `${WORD}{24,400}`],
  ["doppler", String.raw`dp\.(?:pt|st|sa|ct)\.`, String.raw`(?:[\w-]{1,35}\.)?${A}{40,44}`],
  ["age", "AGE-SECRET-KEY-", "1[0-9A-Z]{58}"],
  // Monitoring
  ["grafana", "glc_", `${BASE64}{32,400}={0,2}`],
  ["grafana", "eyJrIjoi", `(?<!glc_.{8})${A}{70,400}={0,2}`],
  ["grafana", "glsa_", `${A}{32}_${HEX}{8}`],
  ["sentry", "sntry[ua]_", `${HEX}{64}`],
  ["sentry", "sntrys_", `${BASE64}{40,400}={0,2}_${BASE64}{43}`],
  ["newrelic", "NRAK-", "[A-Z0-9]{27}"],
  ["newrelic", "NRII-", `${WORD}{32}`],
  ["dynatrace", String.raw`dt0c01\.`, String.raw`${A}{24}\.${A}{64}`],
  // Payments and shipping
  ["stripe", "[sr]k_(?:live|test|prod)_", `${A}{20,250}`],
  ["stripe", "whsec_", `${BASE64}{32,64}={0,2}`],
  ["plaid", "access-(?:development|production)-", UUID],
  ["square", "sq0(?:atp|csp)-", `${WORD}{22,43}`],
  ["shopify", "shp(?:pa|ca|at|ss)_", `${A}{32,64}`],
  ["flutterwave", "FLWSECK", `(?:_TEST)?-${A}{32}-X`],
  ["shippo", "shippo_", `(?:live|test)_${HEX}{40}`],
  ["easypost", "EZ[AT]K", `${A}{54}${ALONE}`],
  ["duffel", "duffel_", `(?:live|test)_${WORD}{43}`],
  // Messages and documents. A slug such as "xoxo-gossip-girl" lacks the long number of a Slack token.
  ["slack", "x(?:ox[abeoprs]|app)-", String.raw`(?=${WORD}{0,200}\d{6})(?:${A}{1,64}-){1,8}${A}{1,200}`],
  ["slack", String.raw`xoxe(?:\.xox[bp])?-\d-`, `${A}{100,200}`],
  ["sendgrid", String.raw`SG\.`, String.raw`${WORD}{16,128}\.${WORD}{16,128}`],
  ["brevo", "x(?:key|smtp)sib-", `${HEX}{64}-${A}{16}`],
  ["hubspot", String.raw`pat-(?:na|eu)\d-`, UUID],
  ["dropbox", String.raw`sl\.`, String.raw`(?:u\.)?${WORD}{130,2000}`],
  ["intra42", "s-s4t2(?:ud|af)-", `${HEX}{64}`],
  ["linear", "lin_api_", String.raw`\w{32,128}`],
  ["airtable", String.raw`pat${A}{14}\.`, `${HEX}{64}`],
  ["notion", "ntn_", String.raw`\d{11}${A}{35}`],
  ["figma", "figd_", `${WORD}{40,200}`],
  ["typeform", "tfp_", `${A}{40,50}_${A}{10,16}`],
  ["frameio", "fio-u-", `${WORD}{64}`],
  ["adobe", "p8e-", `${WORD}{32}${ALONE}`],
];

/**
 * Tokens whose rare part is not their start: the rule's name, that part, and the whole token.
 * Where the pattern has a group, that is the secret.
 */
export const MARKED_INSIDE: readonly Provider[] = [
  ["openai", "T3BlbkFJ", `sk-(?:${A}{20}T3BlbkFJ${A}{20}|[A-Za-z]{3,12}-${WORD}{20,200}T3BlbkFJ${WORD}{20,200})`],
  ["npm", "x-oauth-", String.raw`https?://([^\s/@:]{1,256}):x-oauth-basic@github\.com`],
  [
    "slack",
    String.raw`hooks\.slack\.`,
    String.raw`https://hooks\.slack\.com/(?:services/T${A}{1,40}/B${A}{1,40}/${A}{1,40}|(?:workflows|triggers)/[A-Za-z0-9/]{40,120})`,
  ],
  ["discord", String.raw`discord(?:app)?\.`, String.raw`discord(?:app)?\.com/api/webhooks/\d{17,20}/(${WORD}{60,80})`],
  ["microsoft-teams", "IncomingWebhook", `IncomingWebhook/(${HEX}{32})`],
  ["telegram", String.raw`telegram\.`, String.raw`(?:bot)?(\d{8,10}:AA${WORD}{33})`],
  ["azure", "AccountKey", `AccountKey=(${BASE64}{86}==)`],
  ["azure", "Q~", String.raw`[\w~.-]{3}\dQ~[\w~.-]{31,34}`],
  ["terraform", String.raw`\.atlasv1\.`, String.raw`${A}{14}\.atlasv1\.${WORD}{60,70}`],
  ["mailchimp", String.raw`-us\d`, String.raw`(?<![\w-])${HEX}{32}-us\d\d?(?![.-])`],
  ["maxmind", "_mmk", `${A}{6}_${A}{29}_mmk`],
  ["jwt", String.raw`\.eyJ`, String.raw`(?<![\w-])eyJ${WORD}{8,1000}\.eyJ${WORD}{8,12000}\.${WORD}{16,1400}`],
];
