import type { Archives } from "../catalog/archives.js";
import { readingArchives } from "../review/catalogs.js";
import { hasDeadHold } from "../workdir/hold.js";
import type { Project } from "../workdir/project.js";
import { gitStore, localStore } from "../workdir/store.js";

/** For a command that only reads, and so takes no lock. Like any other, it first undoes a `rerecord` that was killed. */
export async function look<T>(project: Project, work: (archives: Archives) => Promise<T>): Promise<T> {
  const { config, repository } = project;
  const stores = [...(repository ? [gitStore(config, repository)] : []), localStore(config)];
  if (stores.some(hasDeadHold)) await (await import("../sync/session.js")).withSession(project, async () => {});
  return readingArchives(project, work);
}
