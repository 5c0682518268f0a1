import { expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { commitAt } from "../support/team.js";
import { recorded } from "./support.js";

test("only a real overlap fails verify and compact, and resolve shows its difference", () => {
  const repo = Repo.adopted({ "same.json": recorded("first", 9), "real.json": recorded("first", 9) });
  repo.switch("-c", "early");
  commitAt(repo, 1, { "same.json": recorded("second", 2), "real.json": recorded("Alien", 2) });
  repo.switch("main");
  commitAt(repo, 2, { "same.json": recorded("second", 1), "real.json": recorded("Heat", 1) });
  repo.git("merge", "-q", "--no-edit", "early");

  expect(repo.json("verify")).toMatchObject({ ok: false, overlaps: [{ cassette: "real.json" }] });
  expect(repo.json("compact").error.code).toBe("OVERLAP_OPEN");
  const { status, stdout } = repo.tryCli("resolve");
  expect(status).toBe(1);
  expect(stdout).toMatch(/--- .*_early.tar.gz \(hidden\)\n\+\+\+ .*_main.tar.gz \(in use\)\n.*"Alien" → "Heat"/s);
  expect(stdout).not.toContain("same.json");
  expect(repo.json("resolve", "real.json").differences).toMatchObject([{ diff: { name: "real.json" } }]);

  repo.cli("resolve", "real.json", "--from", "early");
  repo.commit();
  expect(repo.json("verify").ok).toBe(true);
  expect(repo.cli("resolve").stdout).toBe("There is nothing to resolve.\n");
  const settled = repo.cassettes();
  repo.cli("compact");
  repo.commit();
  repo.expectPromises(settled);
  expect(settled["real.json"]).toContain("Alien");
});
