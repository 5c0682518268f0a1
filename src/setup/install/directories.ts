import path from "node:path";
import { isWithin } from "../../system/paths.js";

/** `start` and the directories above it, up to and including `top`. */
export function directoriesUp(start: string, top: string = path.parse(start).root): string[] {
  if (start === top || !isWithin(top, start)) return [start];
  return [start, ...directoriesUp(path.dirname(start), top)];
}
