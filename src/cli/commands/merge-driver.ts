import path from "node:path";
import { withArchives } from "../../catalog/archives.js";
import { GitPaths } from "../../catalog/layout.js";
import { mergeFiles } from "../../catalog/merge-files.js";
import { BlockbusterError } from "../../errors.js";
import { hookRepository, requireRepository } from "../../git/repository.js";
import { realPath } from "../../system/paths.js";
import { Reporter } from "../../system/reporter.js";
import { someOf } from "../../system/terminal.js";
import { findConfigs } from "../../workdir/configs.js";
import { type Command, type ExitCode, usageError } from "../command.js";

export const command: Command = {
  arguments: "BASE OURS THEIRS PATH",
  description:
    "Git calls this to merge two versions of an archive, cassette by cassette. It exits with 1 if a cassette changed on both sides.",
  examples: ["merge-driver %O %A %B %P"],
  async run({ args, rest = [] }): Promise<ExitCode> {
    const [base, ours, theirs, file] = [...args, ...rest];
    if (!base || !ours || !theirs || !file) throw usageError("Give the four arguments that git gives.", "merge-driver");
    const cwd = realPath(process.cwd());
    const repository = requireRepository(hookRepository(cwd), cwd);
    for (const config of findConfigs(repository)) {
      const [name] = new GitPaths(config, repository).archivesAmong([{ path: file }]).keys();
      if (name === undefined) continue;
      const reporter = new Reporter(false);
      const files = { base: path.resolve(base), ours: path.resolve(ours), theirs: path.resolve(theirs) };
      const conflicts = await withArchives({ config, repository, reporter }, (archives) =>
        mergeFiles(archives, name, files),
      );
      if (conflicts.length === 0) return 0;
      reporter.warn(
        `Both sides changed ${someOf(conflicts, 10)} in ${file}. Pick a side with: blockbuster resolve CASSETTE --from ours|theirs`,
      );
      return 1;
    }
    const message = `No configuration in this worktree names ${file}, so it was not merged. Afterwards, run: blockbuster resolve`;
    throw new BlockbusterError("NOT_FOUND", message, { file });
  },
};
