import { Repo } from "../support/repo.js";

export const RECORDED = { "a.yml": "a3", "b.yml": "b1", "c.yml": "c1" };

/** A branch with a committed delta, a tracked file, and a new recording on disk. */
export function readyToCommit(deltaPer = "commit") {
  const repo = Repo.template(`a delta on topic, for each ${deltaPer}`, () => {
    const built = Repo.adopted(undefined, { config: { deltaPer } });
    built.switch("-c", "topic");
    built.write("src/app.js", "1");
    built.git("add", "src");
    built.commitCassettes({ "a.yml": "a2", "c.yml": "c1" });
    return built;
  });
  repo.record("a.yml", "a3");
  return repo;
}
