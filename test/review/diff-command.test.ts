import { describe, expect, test } from "vitest";
import { githubToken, vcr } from "../support/cassettes.js";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";

const film = (stock, day = 1) => {
  const date = `Mon, 0${day} Jan 2024 10:00:00 GMT`;
  return vcr({ url: "https://films.test/7", headers: { Date: date }, body: { film: { stock } }, recordedAt: date });
};
const names = (repo, ...args) => repo.cli("diff", "--name-status", ...args).stdout;

describe("diff", () => {
  test("follows git's conventions", () => {
    const repo = Repo.adopted({ "a.yml": "a1", "b.yml": "b1", "films/c.yml": "c1" });
    repo.switch("-c", "topic");
    repo.commitCassettes({ "films/d.yml": "d1" });
    repo.switch("main");
    repo.commitCassettes({ "a.yml": "a2" });
    repo.cli("rm", "b.yml");
    repo.record("films/c.yml", "c2");

    expect(names(repo)).toBe("M\tfilms/c.yml\n");
    expect(names(repo, "--staged")).toBe("D\tb.yml\n");
    expect(names(repo, "HEAD")).toBe("D\tb.yml\nM\tfilms/c.yml\n");
    expect(names(repo, "main", "topic")).toBe("M\ta.yml\nA\tfilms/d.yml\n");
    expect(names(repo, "main..topic")).toBe("M\ta.yml\nA\tfilms/d.yml\n");
    expect(names(repo, "main...topic")).toBe("A\tfilms/d.yml\n");
    expect(names(repo, "main", "topic", "--", "films")).toBe("A\tfilms/d.yml\n");
    expect(repo.tryCli("diff", "--exit-code").status).toBe(1);
    expect(repo.tryCli("diff", "--exit-code", "--", "a.yml").status).toBe(0);
    expect(repo.tryCli("diff", "topci")).toMatchObject({ status: 2, stderr: expect.stringContaining("topci") });
    expect(repo.cassettes()).toEqual({ "a.yml": "a2", "films/c.yml": "c2" });
  });

  test("covers several configurations, in forms that programs can still read", () => {
    const repo = Repo.init();
    repo.write("a/blockbuster.config.json", JSON.stringify({ testDirectory: ".", cassetteDirectories: ["x", "y"] }));
    repo.write("b/blockbuster.config.json", "{}");
    const files = ["a/y/one.json", "b/test/cassettes/two.json"];
    repo.git("add", "a", "b");
    for (const file of files) repo.write(file, film(3));
    repo.cli("drop-off");
    for (const file of files) repo.write(file, film(2));
    expect(names(repo)).toBe(files.map((file) => `M\t${file}\n`).join(""));
    expect(repo.cli("diff").stdout).toMatch(/^a:\nmodified y\/one.json\n[^:]+:.*\n.*\nb:\nmodified two.json/);
    expect(repo.cli("diff", "--name-status", "--", "two.json").output.trim()).toBe(`M\t${files[1]}`);
    expect(repo.cli("diff", "--format", "markdown").stdout.match(/^#.*/gm)).toEqual([
      "### Cassettes in a",
      "### Cassettes in b",
    ]);
    expect(repo.cli("show", files[0]).stdout).toBe(film(3));
  });

  test("needs no checkout, and is empty for a compaction", () => {
    const repo = Repo.adopted();
    repo.commitCassettes({ "a.yml": "a2" });
    repo.cli("compact");
    repo.commit();
    const clone = repo.clone();
    expect(clone.cli("diff", "--exit-code", "HEAD~", "HEAD").output).toBe("");
    expect(clone.cli("diff", "--raw", "HEAD~2", "HEAD").stdout).toMatch(/^-a1$[\s\S]*^\+a2$/m);
    expect(clone.exists("test/cassettes")).toBe(false);
  });

  fullTest("shows the one field that changed in a re-recording of 200 cassettes", () => {
    const all = (day) => Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`${i}.json`, film(3, day)]));
    const repo = Repo.adopted(all(1));
    repo.commitCassettes({ ...all(2), "7.json": film(2, 2) });
    expect(repo.cli("diff", "HEAD~", "HEAD").stdout.trim().split("\n")).toEqual([
      "modified 7.json",
      "  ~ #1 GET https://films.test/7 (200)",
      "      response body film.stock: 3 → 2",
      "",
      "199 cassettes changed only in volatile values",
    ]);
    expect(repo.cli("diff", "HEAD~", "HEAD", "--volatile", "stock").stdout).toContain("200 cassettes changed only");
    expect(repo.cli("diff", "HEAD~", "HEAD", "--stat").stdout).toContain("7.json");
    expect(repo.cli("diff", "HEAD~", "HEAD", "--format", "markdown").stdout).toContain("film.stock: 3 → 2");
    expect(repo.cli("diff", "HEAD~", "HEAD", "--all").stdout.match(/header date \(volatile\)/g)).toHaveLength(200);
    expect(repo.json("diff", "HEAD~", "HEAD").cassettes).toHaveLength(200);
  });

  test("a comment has the scan's warnings", () => {
    const repo = Repo.adopted({ "a.json": film(1) });
    repo.record("a.json", film(githubToken()));
    expect(repo.cli("diff", "--format", "markdown").stdout).toMatch(/1 secret in 1 cassette:\n {2}a\.json: /);
  });

  test.each([[[]], [["--raw"]], [["--json"]], [["--format", "markdown"]]])("%j hides secrets and escapes", (flags) => {
    const repo = Repo.adopted({ "a.json": film(1) });
    repo.record("a.json", film(`${githubToken()} \u001b[2J \u009b2J`));
    const { stdout } = repo.cli("diff", ...flags);
    expect(stdout).toContain("<secret:");
    for (const harmful of [githubToken(), "\u001b", "\u009b"]) expect(stdout).not.toContain(harmful);
  });
});

describe("git's own commands", () => {
  fullTest("show what is in an archive, with secrets masked", () => {
    const repo = Repo.adopted({ "a.json": film(3), "b.yml": "b1" }, { config: { secrets: "off" } });
    expect(repo.git("show", "HEAD", "--", "test").stdout).toContain("+=== a.json");
    repo.commitCassettes({ "a.json": film(githubToken()) });
    repo.cli("rm", "b.yml");
    expect(repo.git("diff", "--cached").stdout).toMatch(/^\+.*b\.yml/m);
    const history = repo.git("log", "-p").stdout;
    expect(history).toContain('"stock": "<secret:');
    expect(history).not.toContain(githubToken());
  });

  fullTest("stay short for a large archive, which still differs when one cassette does", () => {
    const cassettes = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`films/${n}.json`, film(n)]));
    const repo = Repo.adopted(cassettes, { config: { enableDeltas: false } });
    const shown = repo.git("show", "HEAD", "--", "test").stdout;
    expect(shown.split("\n").length).toBeLessThan(250);
    expect(shown).toContain("blockbuster textconv --all");
    expect(repo.cli("textconv", "--all", "test/vcr_cassettes.tar.gz").stdout).toContain('"stock": 499');
    repo.commitCassettes({ "films/421.json": film(124) });
    expect(repo.git("show", "HEAD").stdout.match(/^\+=== \S+/gm)).toEqual(["+=== films/42*"]);
  });

  test("go on when an archive cannot be read", () => {
    const repo = Repo.adopted();
    repo.write("test/vcr_cassettes.tar.gz", "not an archive");
    expect(repo.git("diff").stdout).toContain("not shown");
  });
});
