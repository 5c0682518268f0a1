import { archiveText } from "../../review/archive-text.js";
import { readingArchives } from "../../review/catalogs.js";
import { findConfigs } from "../../workdir/configs.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, type ExitCode, usageError } from "../command.js";
import { writeEach } from "../output.js";

export const command: Command = {
  arguments: "ARCHIVE",
  description:
    "Git calls this to show an archive as text in git diff, git show and git log -p. Secrets are masked. A large archive is shown as a list of checksums.",
  examples: ["textconv test/vcr_cassettes.tar.gz"],
  flags: { all: { help: "Print every cassette, also of a large archive" } },
  async run({ args, rest = [], options, has }): Promise<ExitCode> {
    const [file, extra] = [...args, ...rest];
    if (!file || extra !== undefined) throw usageError("Name one archive.", "textconv");
    const project = loadProject(options);
    // Git runs this at the root, where the packages of a monorepo have no configuration.
    const packages = project.repository && Object.keys(options).length === 0 ? findConfigs(project.repository) : [];
    const configs = packages.length > 0 ? packages : [project.config];
    await readingArchives(project, (archives) => writeEach(archiveText(archives, file, configs, has("all"))));
    return 0;
  },
};
