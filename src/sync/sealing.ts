import { isReplaying } from "../git/head.js";
import { OtherRefs, pushesLeaveNoTrace } from "../git/sharing.js";
import type { Session } from "./model.js";

/** The questions to git that only `"deltaPer": "branch"` has to ask, because it repacks a committed delta. */
export class Sealing {
  private readonly archives: Session["archives"];
  private readonly refs: OtherRefs;

  constructor({ archives }: Session, branch: string | undefined) {
    this.archives = archives;
    this.refs = new OtherRefs(archives.repository, branch);
  }

  /** Whether another branch, a tag or a remote-tracking ref has a delta of this name. */
  isTaken(name: string): boolean {
    return this.refs.hold(this.archives.paths.of(name));
  }

  /** Whether others may have this delta, or later commits depend on it, so that it must never be rewritten. */
  isSealed(name: string, isInHead: boolean): boolean {
    const { repository, paths } = this.archives;
    if (isInHead && (isReplaying(repository) || pushesLeaveNoTrace(repository) || this.refs.haveLostUpstream()))
      return true;
    return this.isTaken(name) || (isInHead && this.refs.haveMerged(paths.of(name)));
  }
}
