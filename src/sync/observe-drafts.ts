import { versionOf } from "../catalog/catalog.js";
import { errorCode } from "../errors.js";
import { unlessGitFails } from "../git/run.js";
import { wasCommitted, wasInHead } from "../git/sharing.js";
import { type Draft, type State, withoutUncommitted, withUncommitted } from "../workdir/state.js";
import type { Observation, Session } from "./model.js";

function isOnDisk({ catalog, signatures }: Observation, { name, id, replaced, dormant }: Draft): boolean {
  if (name === undefined) return !dormant && !signatures.has(replaced ?? "");
  return catalog.deltas.some((delta) => delta.name === name && delta.id === id);
}

/** The state with each draft found to be committed, on disk or gone. No hook has to tell of a commit. */
export async function observeDrafts(session: Session, seen: Observation): Promise<State> {
  const { archives, config } = session;
  let { state } = seen;
  const isActive = (draft: Draft): boolean => !draft.dormant || isOnDisk(seen, draft);
  if (!seen.index || (state.uncommitted.size === 0 && !state.drafts.some(isActive))) return state;
  const head = unlessGitFails(() => archives.inTree("HEAD"), undefined);
  if (!head) return state;

  const isCommitted = (draft: Draft): boolean => {
    const isHome = draft.branch === seen.branch;
    if (draft.name === undefined) return isHome && !head.has(draft.replaced ?? "");
    if (head.has(draft.name)) return true;
    return !(isHome && isOnDisk(seen, draft)) && wasCommitted(archives.repository, archives.paths.of(draft.name));
  };
  // After a soft or mixed reset past the delta that it replaced, a draft is a delta like any other.
  const standsAlone = ({ name = "", replaced, branch }: Draft): boolean =>
    replaced !== undefined &&
    branch === seen.branch &&
    !head.has(replaced) &&
    (seen.index?.has(name) || wasInHead(archives.repository, archives.paths.of(name)));
  const drafts: Draft[] = [];
  for (const draft of state.drafts.filter(({ name }) => name !== config.masterTarFile)) {
    const versions = new Map(draft.changes.map(([name, , after]) => [name, after]));
    if (!isActive(draft)) drafts.push(draft);
    else if (isCommitted(draft)) state = withoutUncommitted(state, (name, version) => versions.get(name) === version);
    else if (!standsAlone(draft)) {
      drafts.push({ ...draft, dormant: !isOnDisk(seen, draft) });
      if (draft.dormant) state = withUncommitted(state, versions);
    }
  }
  state = { ...state, drafts };
  if (state.uncommitted.size === 0) return state;

  const committed = await archives.catalogAt("HEAD").catch((error: unknown) => {
    if (!errorCode(error)?.startsWith("ARCHIVE_")) throw error;
  });
  if (!committed) return state;
  return withoutUncommitted(state, (name, version) => {
    if (version === null) return committed.version(name) === null && seen.catalog.version(name) === null;
    return committed.mentions(name).some((mention) => versionOf(mention) === version);
  });
}
