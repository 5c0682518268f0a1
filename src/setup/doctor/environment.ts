import { spawnSync } from "node:child_process";
import os from "node:os";
import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { lstat, readText } from "../../system/files.js";
import { relativePosix } from "../../system/paths.js";
import type { Host } from "../install/host.js";
import { cloneFile } from "../install/scripts.js";
import { editCommand, type Finding, INSTALL, note, ok, problem } from "./finding.js";

export function checkSwitches(host: Host): Finding[] {
  const names = ["BLOCKBUSTER"];
  if (host.kind === "husky") names.push("HUSKY");
  if (host.kind === "manager" && host.manager.name === "lefthook") names.push("LEFTHOOK");
  const findings = names
    .filter((name) => process.env[name] === "0")
    .map((name) => problem("switches", `${name}=0 is set, which skips the hooks.`, `unset ${name}`));
  const init = path.join(process.env.XDG_CONFIG_HOME || path.join(os.homedir(), ".config"), "husky", "init.sh");
  const line = host.kind === "husky" && /^(export )?(HUSKY|BLOCKBUSTER)=["']?0\b/m.exec(readText(init) ?? "");
  if (!line) return findings;
  const message = `${init} sets ${line[2]}=0, which skips the hooks. Remove that line.`;
  return [...findings, problem("switches", message, editCommand(init))];
}

export function checkClient({ root }: Repository): Finding[] {
  if (!lstat(path.join(root, ".jj"))) return [];
  const message =
    "Jujutsu (jj) runs no git hook or filter. Drop off before jj records a change, " +
    "and after it has moved to another commit, run: blockbuster rent --keep-edits";
  return [note("client", message, "blockbuster drop-off")];
}

/** Asks the launcher itself, as no other way is sure to agree with what the hooks will find. */
export function checkLauncher(repository: Repository): Finding[] {
  const launcher = cloneFile(repository, "launcher.sh");
  if (!lstat(launcher)) return [problem("binary", "This clone has not been set up.", INSTALL)];
  // What npx has fetched for this one run will not be there for the hooks.
  const PATH = (process.env.PATH ?? "").split(path.delimiter).filter((entry) => !entry.includes("_npx"));
  const { status, stdout, error } = spawnSync("sh", [relativePosix(repository.root, launcher), "--version"], {
    cwd: repository.root,
    env: { ...process.env, PATH: PATH.join(path.delimiter) },
    encoding: "utf8",
    windowsHide: true,
  });
  // On Windows only git knows where its sh is.
  if (error) return [];
  if (status === 0) return [ok("binary", `The hooks find blockbuster ${stdout.trim()}.`)];
  const message = "The hooks cannot start blockbuster. It must be among the project's packages, or on PATH.";
  return [problem("binary", message, lstat(path.join(repository.root, "package.json")) ? "npm install" : INSTALL)];
}
