import { formerLayouts, rememberProject } from "../workdir/registry.js";
import type { Session } from "./model.js";

/** The first step of any change: if the configuration has moved a folder, the rented files follow. */
export async function followLayout(session: Session): Promise<void> {
  const { config, repository, store } = session;
  if (!repository || !config.file || config.hasOwnPaths) return;
  if (formerLayouts(session).length > 0) await (await import("./moves.js")).applyMoves(session);
  rememberProject(store, config, repository);
}
