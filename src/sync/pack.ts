import fs from "node:fs";
import type { Change, Version } from "../archive/listing.js";
import { portabilityProblems } from "../archive/names.js";
import { nameArchive } from "../archive/problems.js";
import { type Source, writeArchive } from "../archive/write.js";
import { Catalog, type NamedArchive } from "../catalog/catalog.js";
import { planDelta } from "../catalog/delta-content.js";
import { BlockbusterError } from "../errors.js";
import { blobId } from "../system/hash.js";
import { count } from "../system/terminal.js";
import { signatureOf } from "../workdir/signature.js";
import type { Draft } from "../workdir/state.js";
import { replaceArchives } from "./replace.js";
import { currentDeltaName, findOpenDelta, newDeltaPath, type OpenDelta } from "./sealing.js";
import type { Session } from "./session.js";
import type { Survey } from "./survey.js";

/** New content for a cassette, or its removal. */
export interface Edit {
  name: string;
  source: Source | undefined;
  /** What it was recorded on top of, if that is not what the archives have now. */
  madeOver?: Version | undefined;
}

/** Which archive a pack writes and which it removes, by their paths below the test directory. */
export interface PackPlan {
  /** `undefined` if all that happens is that an emptied delta goes. */
  name: string | undefined;
  superseded: NamedArchive[];
  /** The cassettes that are taken over from the archives as they are. */
  kept: string[];
  edits: readonly Edit[];
  changes: Change[];
  folded?: string[] | undefined;
  draft: Pick<Draft, "replaced" | "changes">;
}

function versionOfEdit({ source }: Edit): Version {
  return source?.hash ?? null;
}

/** An archive that is not on disk cannot be replaced or removed. */
export function refuseHidden(session: Session, { hidden }: Survey): void {
  const [outside] = hidden;
  if (outside === undefined) return;
  const message = `${session.labelOf(outside)} is outside the sparse checkout. Nothing was packed. Run: git sparse-checkout disable`;
  throw new BlockbusterError("GIT_FAILED", message, { file: session.pathOf(outside) });
}

/** A master of the whole catalog and the edits, or of the edits alone if there is no master. The deltas go. */
export function planMaster(session: Session, survey: Survey, edits: readonly Edit[]): PackPlan {
  const { catalog, master } = survey;
  if (catalog.deltas.length > 0) refuseHidden(session, survey);
  const edited = new Set(edits.map(({ name }) => name));
  return {
    name: session.config.masterTarFile,
    superseded: [...catalog.deltas],
    kept: master === "present" ? [...catalog.cassettes.keys()].filter((name) => !edited.has(name)) : [],
    edits,
    changes: [],
    draft: { replaced: undefined, changes: [] },
  };
}

/** What the new delta changes against the last commit: its own edits, and those of a draft that it replaces. */
function draftFor(
  session: Session,
  catalog: Catalog,
  open: OpenDelta | undefined,
  after: Map<string, Version>,
): PackPlan["draft"] {
  const earlier = session.state.drafts.find(({ name, dormant }) => !dormant && name === open?.archive.name);
  const before = new Map<string, Version>(earlier?.changes.map(([name, version]) => [name, version]));
  // Of a delta that is neither committed nor a known draft, nothing can be taken to be in git.
  const base = open && !open.isInHead && !earlier ? catalog.without(open.archive) : catalog;
  for (const name of after.keys()) if (!before.has(name)) before.set(name, base.version(name));
  const changes: Draft["changes"] = [];
  for (const [name, version] of before) {
    const now = after.has(name) ? (after.get(name) ?? null) : catalog.version(name);
    if (now !== version) changes.push([name, version, now]);
  }
  return { replaced: open?.isInHead ? open.archive.name : earlier?.replaced, changes };
}

/** The current delta with the edits in it. `force` writes even one that is empty. */
export async function planCurrentDelta(
  session: Session,
  survey: Survey,
  edits: readonly Edit[],
  force: boolean,
): Promise<PackPlan> {
  const { catalog } = survey;
  const deltaName = await currentDeltaName(session);
  const open = findOpenDelta(session, survey, deltaName, edits);
  const versions = edits.map((edit) => ({ name: edit.name, version: versionOfEdit(edit), madeOver: edit.madeOver }));
  const content = planDelta(catalog, open?.archive, versions);
  const after = new Map([...content].map(([name, { version }]) => [name, version]));
  for (const { name, version } of versions) after.set(name, version);
  const edited = new Set(edits.map(({ name }) => name));
  return {
    name: content.size > 0 || force ? newDeltaPath(session, catalog, deltaName, content.keys()) : undefined,
    superseded: open ? [open.archive] : [],
    kept: [...content].flatMap(([name, { version }]) => (version === null || edited.has(name) ? [] : [name])),
    edits: edits.filter(({ name }) => content.has(name)),
    changes: [...content.values()].map(({ change }) => change),
    draft: draftFor(session, catalog, open, after),
  };
}

export function planPack(
  session: Session,
  survey: Survey,
  edits: readonly Edit[],
  force = false,
): Promise<PackPlan> | PackPlan {
  const usesDelta = session.config.enableDeltas && survey.master === "present";
  return usesDelta ? planCurrentDelta(session, survey, edits, force) : planMaster(session, survey, edits);
}

async function writeTemporary(
  session: Session,
  { catalog }: Survey,
  plan: PackPlan,
  name: string,
): Promise<NamedArchive> {
  const { archives, config, reporter } = session;
  const isMaster = name === config.masterTarFile;
  const previous = isMaster ? catalog.master : plan.superseded[0];
  const held = isMaster ? catalog : new Catalog(undefined, plan.superseded);
  const kept = await archives.sourcesOf(plan.kept.flatMap((cassette) => held.cassettes.get(cassette) ?? []));
  const sources = [...kept, ...plan.edits.flatMap(({ source }) => source ?? [])];
  const file = archives.temporaryFile();
  const label = session.labelOf(name);
  const options = {
    changes: plan.changes,
    folded: plan.folded,
    previous,
    onProgress: reporter.progress(`Packing ${label}`),
  };
  const listing = await writeArchive(file, sources, config, options).catch((error: unknown) => {
    throw nameArchive(error, `${label}, if it were packed,`, session.pathOf(name));
  });
  return { name, label, listing, id: blobId(file), file: () => file };
}

function warnAboutNames(session: Session, before: Catalog, after: Catalog): void {
  const added = new Set([...after.cassettes.keys()].filter((name) => !before.master || !before.cassettes.has(name)));
  const problems = added.size > 0 ? portabilityProblems(after.cassettes.keys(), added) : [];
  for (const { cassette, problem } of problems.slice(0, 3)) {
    session.reporter.warn(`${cassette}: ${problem}. Rename it with: blockbuster mv`);
  }
  if (problems.length > 3)
    session.reporter.warn(`${count(problems.length - 3, "more such name")}. List them with: blockbuster verify`);
}

/** Sees the archives as they would be. If it throws, nothing is changed. */
export type Gate = (coming: Catalog, onDisk: Catalog) => Promise<void>;

/** Carries out a plan, and brings `survey` up to date. */
export async function applyPack(session: Session, survey: Survey, plan: PackPlan, gate?: Gate): Promise<void> {
  const { config, archives, branch } = session;
  const before = survey.catalog;
  const withArchive = (archive: NamedArchive | undefined): Catalog => {
    const deltas = before.deltas.filter((delta) => !plan.superseded.includes(delta));
    if (archive?.name === config.masterTarFile) return new Catalog(archive, deltas);
    return new Catalog(before.master, archive ? [...deltas, archive] : deltas);
  };
  const written = plan.name === undefined ? undefined : await writeTemporary(session, survey, plan, plan.name);
  await gate?.(withArchive(written), before);

  if (written) archives.cache.put(written.id, written.listing);
  replaceArchives(session, written?.file(), {
    kind: "pack",
    draft: { ...plan.draft, name: written?.name, id: written?.id, branch },
    superseded: plan.superseded.map(({ name, id }) => [name, id]),
    versions: plan.edits.map((edit) => [edit.name, versionOfEdit(edit)]),
  });

  for (const { name } of plan.superseded) survey.watched.delete(name);
  if (written) survey.watched.set(written.name, signatureOf(fs.statSync(session.pathOf(written.name))));
  survey.catalog = withArchive(written && { ...written, file: () => session.pathOf(written.name) });
  survey.master = "present";
  survey.hidden.delete(written?.name ?? "");
  warnAboutNames(session, before, survey.catalog);
}
