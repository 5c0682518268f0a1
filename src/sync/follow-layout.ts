import type { Config } from "../config/index.js";
import { configOfKnown, describeProject, knownProjects, rememberProject } from "../workdir/registry.js";
import type { Session } from "./model.js";

/**
 * A switch, a pull or an edit may have changed where this package's cassettes are. Git would have moved loose files,
 * so the rented ones follow, with what is known of them, before anything else looks.
 */
export async function followLayout(session: Session): Promise<void> {
  const { config, repository, store } = session;
  if (!repository || !config.file || config.hasOwnPaths) return;
  const now = describeProject(config, repository);
  const formers: Config[] = knownProjects(repository)
    .filter((known) => known.root === now.root && JSON.stringify(known) !== JSON.stringify(now))
    .map((known) => configOfKnown(repository, known));
  for (const former of formers) await (await import("./carry-over.js")).carryOver(session, repository, former);
  rememberProject(store, config, repository);
}
