import { matchPath, noSuchCassette } from "../review/cassettes.js";
import { isUnpacked } from "../review/source.js";
import { requireMaster } from "../sync/catch-up.js";
import { refuseHold } from "../sync/hold.js";
import { looseFiles } from "../sync/hold-loose.js";
import { observe } from "../sync/observe.js";
import { withSession } from "../sync/session.js";
import type { Project } from "../workdir/project.js";

/** A project's cassettes that were named. `undefined` is all of them. */
export type Choice = ReadonlySet<string> | undefined;

/** The projects that the paths are about, before anything is changed in any. A path need only be known to one. */
export async function chooseCassettes(
  projects: readonly Project[],
  paths: readonly string[],
): Promise<Map<Project, Choice>> {
  if (paths.length === 0) return new Map(projects.map((project) => [project, undefined]));
  const chosen = new Map<Project, Choice>();
  const errors = new Map<string, Error>();
  const known = new Set<string>();
  for (const project of projects) {
    const { config } = project;
    const cassettes = await withSession(project, async (session): Promise<Map<string, unknown>> => {
      refuseHold(session);
      if (isUnpacked(session.archives)) return looseFiles(session);
      const { catalog, disk } = requireMaster(await observe(session));
      return new Map<string, unknown>([...catalog.cassettes, ...disk.files]);
    });
    const names = [...cassettes.keys()];
    const matches = paths.flatMap((argument) => {
      const found = matchPath(config, argument, names);
      if (found.length > 0) known.add(argument);
      else if (!errors.has(argument)) errors.set(argument, noSuchCassette(config, { cassettes }, argument, "here"));
      return found;
    });
    if (matches.length > 0) chosen.set(project, new Set(matches));
  }
  for (const [argument, error] of errors) if (!known.has(argument)) throw error;
  return chosen;
}
