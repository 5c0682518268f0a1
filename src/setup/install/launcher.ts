import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import { relativePosix } from "../../system/paths.js";
import { directoriesUp } from "./directories.js";
import { planFilter } from "./pending.js";
import { CLONE_FOLDER, cloneFile, shippedScript } from "./scripts.js";
import { asBytes, fileSteps, readBytes, type Step, settingSteps } from "./steps.js";

const BINARY = "node_modules/.bin/blockbuster";
const LAUNCH = `sh "$(git rev-parse --git-common-dir)/${CLONE_FOLDER}/launcher.sh"`;

/** No path of this machine is in them, so they hold in every worktree and after the repository is moved. */
export const GIT_SETTINGS: readonly { key: string; value: string; purpose: string }[] = [
  { key: "diff.blockbuster.textconv", value: `${LAUNCH} textconv`, purpose: "diff and merge drivers" },
  { key: "merge.blockbuster.driver", value: `${LAUNCH} merge-driver %O %A %B %P`, purpose: "diff and merge drivers" },
  // For the lines that people add by hand: short, and callable from any language.
  { key: "alias.blockbuster", value: `!${LAUNCH}`, purpose: "hook activation" },
];

/** Where the launcher looks for the binary, relative to a worktree's root. Packages only ever add to the list. */
function places(repository: Repository, homes: string[]): string {
  const wanted = process.versions.pnp ? [BINARY, ".pnp.cjs"] : [BINARY];
  const found = homes
    .flatMap((home) => directoriesUp(home, repository.root))
    .flatMap((directory) => wanted.map((name) => path.join(directory, name)))
    .filter((file) => lstat(file))
    .map((file) => asBytes(relativePosix(repository.root, file)));
  const known = (readBytes(cloneFile(repository, "places")) ?? "").split("\n").filter(Boolean);
  return `${[...new Set([BINARY, ...known, ...found])].join("\n")}\n`;
}

export function planLauncher(repository: Repository, homes: string[]): Step[] {
  const options = { purpose: "hook activation" };
  return [
    ...fileSteps(cloneFile(repository, "places"), places(repository, homes), options),
    ...fileSteps(cloneFile(repository, "pnp.cjs"), shippedScript("pnp.cjs"), options),
    ...fileSteps(cloneFile(repository, "idle.sh"), shippedScript("idle.sh"), options),
    ...fileSteps(cloneFile(repository, "launcher.sh"), shippedScript("launcher.sh"), options),
    ...GIT_SETTINGS.flatMap(({ key, value, purpose }) => settingSteps(repository, key, value, purpose)),
    ...planFilter(repository, "add"),
  ];
}

export function planLauncherRemoval(repository: Repository): Step[] {
  return [
    ...planFilter(repository, "remove"),
    ...GIT_SETTINGS.flatMap(({ key, purpose }) => settingSteps(repository, key, undefined, purpose)),
    ...(["launcher.sh", "idle.sh", "pnp.cjs", "places"] as const).flatMap((name) => {
      return fileSteps(cloneFile(repository, name), undefined, { purpose: "hook activation" });
    }),
  ];
}
