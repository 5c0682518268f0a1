import type { Footprint } from "../../hooks/adoption/footprint.js";
import { count, formatBytes } from "../../output/terminal.js";

export function describeFootprint({ files, bytes }: Footprint): string {
  return `${count(files, "file")}, ${formatBytes(bytes)}`;
}
