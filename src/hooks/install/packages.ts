import path from "node:path";
import { CONFIG_FILE, readConfigIn } from "../../config/file.js";
import { type Config, resolveConfig } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { trackedFiles } from "../../git/settings.js";

export function findConfigs(repository: Repository): Config[] {
  const files = trackedFiles(repository).filter((name) => [CONFIG_FILE, "package.json"].includes(path.basename(name)));
  const homes = new Set([repository.root, ...files.map((name) => path.dirname(path.join(repository.root, name)))]);
  return [...homes].flatMap((home) => {
    const found = readConfigIn(home);
    return found ? [resolveConfig({}, home, found)] : [];
  });
}
