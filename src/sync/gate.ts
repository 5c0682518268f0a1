import type { Gate } from "./apply.js";
import type { Session } from "./model.js";

/** Names the secrets in what is packed outside a commit, where no hook may ever look at it. */
export function packingGate({ archives, reporter, repository }: Session): Gate {
  return async (coming, { catalog: present }) => {
    const { inspect } = await import("../secrets/inspect.js");
    const { stop, warnings } = await inspect(archives, coming, repository ? ["HEAD"] : [], present);
    for (const warning of warnings) reporter.warn(warning);
    if (stop) reporter.error(["This was packed, but will stop a commit:", ...stop.lines]);
  };
}
