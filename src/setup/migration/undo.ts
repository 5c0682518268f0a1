import fs from "node:fs";
import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { readLocalSetting, writeLocalSetting } from "../../git/settings.js";
import { lstat, removeTree } from "../../system/files.js";
import type { Step } from "../install/steps.js";

type Undo = () => void;

function fileUndo(file: string): Undo {
  const stats = lstat(file);
  if (stats?.isFile()) {
    const content = fs.readFileSync(file);
    return () => {
      fs.writeFileSync(file, content);
      fs.chmodSync(file, stats.mode);
    };
  }
  if (stats) return () => {};
  // Folders that are made for its sake go with it.
  return lstat(path.dirname(file)) ? () => removeTree(file) : fileUndo(path.dirname(file));
}

function settingUndo(repository: Repository, key: string): Undo {
  const value = readLocalSetting(repository, key);
  return () => writeLocalSetting(repository, key, value);
}

/** Notes what these steps are about to change, and gives the function that puts it back. */
export function prepareUndo(repository: Repository, steps: readonly Step[]): Undo {
  const undos = steps.flatMap((step): Undo[] => {
    if (step.kind === "setting") return [settingUndo(repository, step.key)];
    return "file" in step ? [fileUndo(step.file)] : [];
  });
  return () => {
    for (const undo of undos.toReversed()) undo();
  };
}
