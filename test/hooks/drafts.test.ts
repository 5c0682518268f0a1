import { describe, expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { RECORDED, readyToCommit } from "./support.js";

// With a delta for each branch there is more to go wrong, as the drop-off replaces a committed delta.
describe.each(sample(["branch", "commit"]))(
  "with a delta for each %s, after a drop-off that was not committed",
  (deltaPer) => {
    const committed = () =>
      Repo.template(`two commits on topic, with a delta for each ${deltaPer}`, () => {
        const repo = readyToCommit(deltaPer);
        repo.commit();
        return repo;
      });
    const deltas = deltaPer === "branch" ? 1 : 3;
    const droppedOff = (...flags) => {
      const repo = committed();
      repo.record("d.yml", "d1");
      repo.cli("drop-off", ...flags);
      return repo;
    };
    const ALL = { ...RECORDED, "d.yml": "d1" };

    fullTest("the next commit stages the delta, and the removal of the one that it replaced", () => {
      const repo = droppedOff();
      repo.commit();
      expect(repo.lines("ls-files", "test/deltas")).toHaveLength(deltas);
      repo.expectPromises(ALL);
    });

    test.each(sample([[["--stage"]], [[]]]))(
      "(%j) a switch carries the new recording, and not the branch's own",
      (flags) => {
        const repo = droppedOff(...flags);
        repo.switch("main");
        repo.commit();
        repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", "d.yml": "d1" });
        repo.switch("topic");
        repo.expectPromises(RECORDED);
      },
    );

    fullTest("a switch without hooks is caught up by the next commit", () => {
      const repo = droppedOff();
      repo.run("git", ["switch", "-q", "main"], { env: { BLOCKBUSTER: "0" } });
      repo.commit();
      repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", "d.yml": "d1" });
    });

    fullTest("a new branch leaves the old branch's delta as it was", () => {
      const repo = droppedOff();
      repo.switch("-c", "stacked");
      repo.commit();
      expect(repo.lines("diff", "--name-status", "--no-renames", "topic", "--", "test")).toEqual([
        expect.stringMatching(/^A.*_stacked/),
      ]);
      repo.expectPromises(ALL);
    });

    test("a delta that was shared in the meantime is not rewritten", () => {
      const repo = droppedOff();
      repo.git("tag", "v1");
      repo.commit();
      expect(repo.lines("diff", "--name-status", "--no-renames", "v1", "--", "test")).toEqual([
        expect.stringMatching(/^A/),
      ]);
      repo.expectPromises(ALL);
    });

    test("a recording that only the drop-off still has survives a switch", () => {
      const repo = droppedOff();
      repo.erase("d.yml");
      repo.switch("main");
      // A delta that replaces none fits on main too, and follows the switch as any untracked file does.
      repo.cli(...(deltaPer === "branch" ? ["shelf", "restore", "d.yml"] : ["rent"]));
      expect(repo.cassettes()["d.yml"]).toBe("d1");
    });

    fullTest("git clean does not cost the branch its committed delta, nor the recording", () => {
      const repo = droppedOff();
      repo.git("clean", "-fdq");
      repo.write("src/app.js", "2");
      expect(repo.git("commit", "-qam", "Work").output).toContain("Shelved d.yml");
      repo.expectPromises(RECORDED);
      repo.cli("shelf", "restore", "d.yml");
      expect(repo.cassettes()).toEqual(ALL);
    });

    fullTest("reset --hard discards it to the shelf, and brings the old delta back", () => {
      const repo = droppedOff();
      repo.git("reset", "-q", "--hard");
      repo.commit();
      expect(repo.shelved()).toEqual(["d1"]);
      repo.expectPromises(RECORDED);
    });

    test.each(
      sample([
        [[], ["-u"]],
        [[], []],
        [["--stage"], []],
      ]),
    )("(%j) stash %j, a trip to another branch, and stash pop lose nothing", (flags, stashFlags) => {
      const repo = droppedOff(...flags);
      repo.write("src/app.js", "2");
      repo.git("stash", "-q", ...stashFlags);
      repo.switch("main");
      repo.switch("topic");
      repo.git("stash", "pop", "-q");
      repo.commit("-a");
      expect(repo.json("status")).toMatchObject({ overlaps: [], shelved: 0 });
      repo.expectPromises(ALL);
    });

    fullTest.each([[["--stage"]], [[]]])("(%j) a rebase with --autostash loses nothing", (flags) => {
      const repo = committed();
      repo.switch("main");
      repo.commitCassettes({ "b.yml": "b2" });
      repo.switch("topic");
      repo.record("d.yml", "d1");
      repo.cli("drop-off", ...flags);
      repo.git("rebase", "-q", "--autostash", "main");
      repo.commit();
      repo.expectPromises({ ...ALL, "b.yml": "b2" });
    });

    fullTest("a switch to another version of a removed cassette says that the removal is undone", () => {
      const repo = committed();
      repo.cli("rm", "a.yml");
      expect(repo.git("switch", "-q", "main").output).toContain("removal of a.yml was undone");
      repo.expectPromises({ "a.yml": "a1", "b.yml": "b1" });
    });

    fullTest("an uncommitted removal follows a switch", () => {
      const repo = committed();
      repo.cli("rm", "b.yml");
      repo.switch("-c", "other", "main");
      repo.commit();
      repo.expectPromises({ "a.yml": "a1" });
    });
  },
);
