export type { Config } from "./config/index.js";
export type { Options, Settings } from "./config/options.js";
export { BlockbusterError, type ErrorCode } from "./errors.js";
export { Manager, type ManagerOptions } from "./manager.js";
export type { DropOffOptions } from "./operations/drop-off.js";
export type { RentOptions } from "./operations/rent.js";
export type { DropOffResult, OverlapReport, Status } from "./sync/results.js";
