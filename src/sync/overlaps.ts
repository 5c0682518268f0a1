import path from "node:path";
import type { Catalog, Mention } from "../catalog/catalog.js";
import type { Config } from "../config/index.js";
import type { OverlapReport } from "./results.js";

export function overlapReports(config: Config, catalog: Catalog): OverlapReport[] {
  const fileOf = ({ archive }: Mention): string => path.join(config.testDirectory, archive.name);
  return catalog
    .overlaps()
    .map(({ cassette, winner, hidden }) => ({ cassette, winner: fileOf(winner), hidden: hidden.map(fileOf) }));
}
