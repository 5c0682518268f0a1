import { expect } from "vitest";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { tape } from "./support.js";

fullTest("git's text of an archive is made once, and again after a failure or a change to what is masked", () => {
  const repo = Repo.adopted({ "a.yml": tape("ticket-12345678") });
  const withoutNode = { env: { NODE_OPTIONS: "--require ./absent.cjs" } };
  const show = (options) => repo.run("git", ["show", "HEAD", "--", "test/vcr_cassettes.tar.gz"], options).stdout;

  expect(show(withoutNode)).toContain("not shown");
  expect(show()).toContain("ticket-12345678");
  expect(show(withoutNode)).toContain("ticket-12345678");

  const config = { ...JSON.parse(repo.read("blockbuster.config.json")), secretPatterns: { ticket: "ticket-\\d{8}" } };
  repo.write("blockbuster.config.json", JSON.stringify(config));
  expect(show()).toContain("| <secret:");
  expect(repo.cli("grep", "ticket").stdout).toMatch(/^a.yml: #1 response body: <secret:\w+>\n$/);
  expect(repo.lines("for-each-ref", "--format=%(refname)")).toEqual(["refs/heads/main"]);
});
