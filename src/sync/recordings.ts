import fs from "node:fs";
import path from "node:path";
import { archivedContent } from "../review/cassettes.js";
import type { Content } from "../review/diff/model.js";
import type { Observation, Session } from "./model.js";

/** A cassette's file, if there is one. */
export function diskContent({ config, disk }: Observation, name: string): Content | undefined {
  const file = disk.files.get(name);
  return (
    file && {
      hash: file.hash,
      size: file.size,
      read: () => fs.readFileSync(file.path ?? path.join(config.cassettePath, name)),
    }
  );
}

/** What a cassette is once the disk has caught up: its unpacked edit, else the archived version. */
export function currentContent({ archives }: Session, seen: Observation, name: string): Content | undefined {
  const [file, archived] = [diskContent(seen, name), seen.catalog.cassettes.get(name)];
  const isEdit = file && file.hash !== seen.state.files.get(name)?.hash;
  return isEdit ? file : archived && archivedContent(archives, archived);
}
