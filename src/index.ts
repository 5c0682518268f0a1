export { BlockbusterError, type ErrorCode } from "./errors.js";
