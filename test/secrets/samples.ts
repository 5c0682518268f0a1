import { createHash } from "node:crypto";
import { base64, noise } from "../support/cassettes.js";

export const hex = (length, seed = "hex") =>
  createHash("shake256", { outputLength: length }).update(seed).digest("hex").slice(0, length);
const upper = (length) => noise(length).toUpperCase();
const lower = (length) => noise(length).toLowerCase();
const digits = (length) => hex(400).replace(/\D/g, "").slice(0, length);
const login = `clerk:${noise(24)}`;

export const jwt = [{ alg: "HS256", typ: "JWT" }, { sub: noise(12) }]
  .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
  .concat(noise(43))
  .join(".");

/** Made-up secrets in the shapes that providers give them, by the rule that should block them. */
export const SAMPLES: Record<string, string[]> = {
  "1password": [
    `ops_${base64(JSON.stringify({ key: noise(120) }))}`,
    `A3-${upper(6)}-${upper(11)}${`-${upper(5)}`.repeat(3)}`,
  ],
  adobe: [`p8e-${noise(32)}`],
  age: [`AGE-SECRET-KEY-1${upper(58)}`],
  anthropic: [`sk-ant-api03-${noise(93)}AA`, `sk-ant-admin01-${noise(93)}AA`],
  artifactory: [`AKCp${noise(69)}`, base64(`reftkn:01:${digits(10)}:${noise(27)}`)],
  atlassian: [`ATATT3${noise(177)}=${hex(8).toUpperCase()}`],
  aws: [
    `aws_secret_access_key=${noise(40)}`,
    `<SecretAccessKey>${noise(20)}/${noise(19)}</SecretAccessKey>`,
    `ABSK${base64(`BedrockAPIKey-${noise(80)}`)}`,
    `bedrock-api-key-${base64(noise(300))}`,
  ],
  azure: [`AccountName=films;AccountKey=${base64(noise(64))};`, `${noise(3)}8Q~${noise(34)}`],
  basicauth: [`https://${login}@films.test`],
  brevo: [`xkeysib-${hex(64)}-${noise(16)}`],
  buildkite: [`bkua_${hex(40)}`],
  cerebras: [`csk-${lower(48)}`],
  circleci: [`CCIPAT_${noise(22)}_${hex(40)}`],
  clojars: [`CLOJARS_${hex(60)}`],
  cloudflare: [`cfut_${noise(40)}${hex(8)}`, `v1.0-${hex(24)}-${hex(146)}`],
  "database-connection-string": ["mongodb+srv", "jdbc:mysql", "postgresql", "redis"].map(
    (scheme) => `${scheme}://${login}@db.test/films`,
  ),
  databricks: [`dapi${hex(32)}-2`],
  digitalocean: [`dop_v1_${hex(64)}`],
  discord: [`https://discord.com/api/webhooks/${digits(18)}/${noise(68)}`],
  docker: [`dckr_pat_${noise(27)}`],
  doppler: [`dp.pt.${noise(43)}`, `dp.st.dev.${noise(43)}`],
  duffel: [`duffel_live_${noise(43)}`],
  dynatrace: [`dt0c01.${upper(24)}.${upper(64)}`],
  easypost: [`EZAK${noise(54)}`],
  figma: [`figd_${noise(40)}`],
  flutterwave: [`FLWSECK_TEST-${hex(32)}-X`],
  flyio: [`fo1_${noise(43)}`, `fm2_lJ${noise(200)}`],
  frameio: [`fio-u-${noise(64)}`],
  github: [`github_pat_${noise(82)}`, `gho_${noise(36)}`],
  gitlab: [`glpat-${noise(20)}`, `glrt-${noise(40)}.01.${lower(9)}`, `GR1348941${noise(20)}`],
  google: [`AIza${noise(35)}`, `GOCSPX-${noise(28)}`],
  grafana: [
    `glc_${base64(JSON.stringify({ k: noise(60) }))}`,
    `glsa_${noise(32)}_${hex(8)}`,
    base64(JSON.stringify({ k: noise(32), n: "films-reader", id: 1 })),
  ],
  groq: [`gsk_${noise(52)}`],
  "hashicorp-vault": [`hvs.${noise(95)}`],
  harness: [`pat.${noise(22)}.${hex(24)}.${noise(20)}`],
  heroku: [`HRKU-AA${noise(58)}`],
  huggingface: [`hf_${noise(34)}`, `api_org_${noise(34)}`],
  infracost: [`ico-${noise(32)}`],
  langsmith: [`lsv2_pt_${hex(32)}_${hex(10)}`],
  linear: [`lin_api_${noise(40)}`],
  maxmind: [`${noise(6)}_${noise(29)}_mmk`],
  "microsoft-teams": [`https://films.webhook.office.com/webhookb2/a/IncomingWebhook/${hex(32)}/b`],
  netlify: [`nfp_${noise(36)}`],
  newrelic: [`NRAK-${upper(27)}`],
  notion: [`ntn_${digits(11)}${noise(35)}`],
  npm: [`npm_${noise(36)}`, `https://${noise(40)}:x-oauth-basic@github.com/`],
  nvidia: [`nvapi-${noise(64)}`],
  octopus: [`API-${upper(26)}`],
  openai: [`sk-${noise(20)}${base64("OpenAI")}${noise(20)}`, `sk-proj-${noise(74)}${base64("OpenAI")}${noise(74)}`],
  openrouter: [`sk-or-v1-${hex(64)}`],
  openshift: [`sha256~${noise(43)}`],
  perplexity: [`pplx-${noise(48)}`],
  pinecone: [`pcsk_${noise(6)}_${noise(63)}`],
  planetscale: [`pscale_tkn_${noise(43)}`],
  postman: [`PMAK-${hex(24)}-${hex(34)}`],
  prefect: [`pnu_${noise(36)}`],
  pulumi: [`pul-${hex(40)}`],
  pypi: [`pypi-AgEIcHlwaS5vcmc${noise(150)}`],
  readme: [`rdme_${lower(70)}`],
  replicate: [`r8_${noise(37)}`],
  rubygems: [`rubygems_${hex(48)}`],
  scalingo: [`tk-us-${noise(48)}`],
  sendgrid: [`SG.${noise(22)}.${noise(43)}`],
  sentry: [`sntryu_${hex(64)}`, `sntrys_${base64(noise(100))}_${noise(43)}`],
  shippo: [`shippo_live_${hex(40)}`],
  shopify: [`shpat_${hex(32)}`],
  slack: [
    `xoxb-${digits(12)}-${digits(13)}-${noise(24)}`,
    `xoxe.xoxp-1-${noise(164)}`,
    `https://hooks.slack.com/services/T${noise(8)}/B${noise(8)}/${noise(24)}`,
  ],
  sonar: [`squ_${hex(40)}`],
  sourcegraph: [`sgp_${hex(16)}_${hex(40)}`],
  square: [`sq0atp-${noise(22)}`],
  stripe: [`sk_live_${noise(99)}`, `rk_test_${noise(24)}`, `whsec_${noise(32)}`],
  supabase: [`sbp_${hex(40)}`, `sb_secret_${noise(31)}`],
  tailscale: [`tskey-auth-${noise(12)}-${noise(32)}`],
  tavily: [`tvly-dev-${noise(32)}`],
  telegram: [`https://api.telegram.org/bot${digits(10)}:AA${noise(33)}/getMe`],
  terraform: [`${noise(14)}.atlasv1.${noise(67)}`],
  typeform: [`tfp_${noise(44)}_${noise(14)}`],
  vercel: [`vcp_${noise(56)}`],
  xai: [`xai-${noise(80)}`],
};
