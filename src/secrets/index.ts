export { describeFindings, describeHidden } from "./describe.js";
export { type Finding, type ScanInput, scanCassettes } from "./scan.js";
export { stopsCommit } from "./secret.js";
