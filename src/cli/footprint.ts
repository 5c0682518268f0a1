import type { Footprint } from "../setup/footprint.js";
import { count, formatBytes } from "../system/terminal.js";

export function describeFootprint({ files, bytes }: Footprint): string {
  return `${count(files, "file")}, ${formatBytes(bytes)}`;
}
