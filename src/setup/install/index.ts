export { hooksInactive } from "./active.js";
export type { Change, Changes } from "./apply.js";
export type { Obstacle } from "./hook-files.js";
export { type InstallOptions, type InstallResult, install } from "./install.js";
export { removeRules, type UninstallResult, uninstall } from "./uninstall.js";
