import { spawnSync } from "node:child_process";
import fs from "node:fs";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { readTree } from "../../scripts/lib/sandbox.js";
import { tarEntry, tarGz } from "../archive/support.js";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";

const MASTER = "test/vcr_cassettes.tar.gz";
const has = (program) => !spawnSync(program, ["--version"]).error;

/** Names that every tar, and the gem, can hold. */
const PLAIN = {
  "a.yml": "a1",
  "with space/é 日本.yml": "letters",
  [`${"d".repeat(90)}/${"n".repeat(90)}.yml`]: "needs the ustar prefix",
  "empty.yml": "",
};
const LONG = { ...PLAIN, [`${"é".repeat(125)}1.yml`]: "255 bytes" };

const RUBY = `require "rubygems/package"; require "zlib"; require "fileutils"`;
const RUBY_PACK = `${RUBY}
  Zlib::GzipWriter.open("vcr_cassettes.tar.gz") { |gz| Gem::Package::TarWriter.new(gz) { |tar|
    Dir.glob("cassettes/**/*").each { |f|
      File.directory?(f) ? tar.mkdir(f, 0755) : tar.add_file_simple(f, 0644, File.size(f)) { |io| io.write(File.binread(f)) } } } }`;
const RUBY_UNPACK = `${RUBY}
  Zlib::GzipReader.open(ARGV[0]) { |gz| Gem::Package::TarReader.new(gz) { |tar| tar.each { |entry|
    next unless entry.file?
    FileUtils.mkdir_p(File.dirname(entry.full_name)); File.binwrite(entry.full_name, entry.read || "") } } }`;
const pythonPack = (format) =>
  `import tarfile\nwith tarfile.open("vcr_cassettes.tar.gz", "w:gz", format=tarfile.${format}) as t: t.add("cassettes")`;

describe("a master from another tool", () => {
  test.for([
    ["GNU tar", "tar", ["czf", "vcr_cassettes.tar.gz", "cassettes"], LONG],
    ["GNU tar, with ./ and pax", "tar", ["--format=pax", "-czf", "vcr_cassettes.tar.gz", "./cassettes"], LONG],
    ["bsdtar", "bsdtar", ["czf", "vcr_cassettes.tar.gz", "./cassettes"], LONG],
    ["Python, pax", "python3", ["-c", pythonPack("PAX_FORMAT")], LONG],
    ["Python, GNU", "python3", ["-c", pythonPack("GNU_FORMAT")], LONG],
    ["Ruby's TarWriter, as in the gem", "ruby", ["-e", RUBY_PACK], PLAIN],
  ])("%s rents, and is repacked only after a change", ([, program, args, cassettes], { skip }) => {
    skip(!has(program));
    const repo = Repo.folder();
    repo.recordAll(cassettes);
    fs.linkSync(repo.path("test/cassettes/a.yml"), repo.path("test/cassettes/linked.yml"));
    repo.at("test").run(program, args);
    repo.delete("test/cassettes");

    repo.cli("rent");
    expect(repo.cassettes()).toEqual({ ...cassettes, "linked.yml": "a1" });
    expect(repo.json("drop-off").archive).toBeNull();
    repo.record("a.yml", "a2");
    repo.cli("drop-off");
    repo.delete("test/cassettes");
    repo.cli("rent");
    expect(repo.cassettes()).toEqual({ ...cassettes, "a.yml": "a2", "linked.yml": "a1" });
  });

  const [A, B] = [tarEntry("cassettes/a.yml", "a1"), tarEntry("cassettes/b.yml", "b1")];
  const BOTH = { "a.yml": "a1", "b.yml": "b1" };
  test.each([
    ["no entries", tarGz(), {}],
    ["one tar in several gzip members", Buffer.concat([zlib.gzipSync(A), tarGz(B)]), BOTH],
    ["two archives joined with cat", Buffer.concat([tarGz(A), tarGz(B)]), BOTH],
    ["macOS's extra files", tarGz(tarEntry("./._cassettes", "x"), tarEntry("cassettes/._a.yml", "x"), A, B), BOTH],
    ["a name that was appended again", tarGz(tarEntry("cassettes/a.yml", "old"), B, A), BOTH],
  ])("with %s", (_, bytes, cassettes) => {
    const repo = Repo.folder();
    repo.write(MASTER, bytes);
    expect(repo.json("rent").rented).toBe(true);
    expect(repo.cassettes()).toEqual(cassettes);
  });
});

test.for([
  ["tar", ["xzf"], LONG],
  ["bsdtar", ["xzf"], LONG],
  ["python3", ["-W", "ignore", "-m", "tarfile", "-e"], LONG],
  ["ruby", ["-e", RUBY_UNPACK], PLAIN],
])(
  "%s reads a master, a delta and a delta of removals alone, with no warning",
  ([program, args, cassettes], { skip }) => {
    skip(!has(program));
    const repo = Repo.folder();
    repo.recordAll(cassettes);
    repo.cli("drop-off");
    repo.record("a.yml", "a2");
    repo.cli("drop-off", "--enable-deltas", "--current-delta-name", "edit");
    repo.cli("rm", "empty.yml", "--enable-deltas", "--current-delta-name", "removal");
    expect(repo.deltas()).toHaveLength(2);

    const out = Repo.folder();
    for (const archive of [MASTER, ...repo.deltas().map((delta) => `test/deltas/${delta}`)]) {
      expect(out.run(program, [...args, repo.path(archive)]).output).toBe("");
    }
    const expected = Object.entries({ ...cassettes, "a.yml": "a2" }).map(([name, text]) => [`cassettes/${name}`, text]);
    expect(readTree(out.dir)).toEqual(Object.fromEntries(expected));
  },
);

test("cassettes keep every byte and every name, through a master and through a delta", () => {
  const bytes = {
    "crlf.yml": "a\r\nb\r\n",
    "utf-16.yml": Buffer.from("\ufeffé", "utf16le").toString("latin1"),
    "binary.bin": String.fromCharCode(...Array(256).keys()),
    "@at.yml": "1",
    "-dash.yml": "2",
    ".dot.yml": "3",
    ".hidden/x": "4",
    " space .yml": "5",
    "new\nline.yml": "6",
    "e\u0301.yml": "7",
    ["n".repeat(255)]: "8",
    constructor: "9",
    "empty.yml": "",
  };
  const under = (folder) => Object.entries(bytes).map(([name, text]) => [folder + name, text]);
  const raw = (entries) => Object.fromEntries(entries.map(([name, text]) => [name, Buffer.from(text, "latin1")]));
  const repo = Repo.adopted(raw(under("")));
  repo.commitCassettes(raw(under("again/")));
  expect(repo.cloned("latin1")).toEqual(Object.fromEntries([...under(""), ...under("again/")]));
});

fullTest("renting one of two hard-linked cassettes leaves the other alone", () => {
  const repo = Repo.adopted({ "a.yml": "same", "b.yml": "same" });
  repo.switch("-c", "feature");
  repo.commitCassettes({ "a.yml": "a2" });
  repo.switch("main");
  repo.erase("b.yml");
  fs.linkSync(repo.path("test/cassettes/a.yml"), repo.path("test/cassettes/b.yml"));
  repo.switch("feature");
  repo.expectPromises({ "a.yml": "a2", "b.yml": "same" });
});

test("litter and ignored files are neither packed nor wiped", () => {
  const litter = [
    ".DS_Store",
    "deep/._a.yml",
    "a.yml~",
    ".a.yml.swp",
    "#a.yml#",
    "Thumbs.db",
    "x/run.log",
    "tmp/a.yml",
  ];
  const all = { "a.yml": "a1", "keep.log": "k", ...Object.fromEntries(litter.map((name) => [name, "litter"])) };
  const repo = Repo.adopted(all, { config: { ignore: ["*.log", "tmp/", "!keep.log"] } });
  repo.cli("rent", "--wipe");
  expect(repo.cassettes()).toEqual(all);
  expect(repo.cloned()).toEqual({ "a.yml": "a1", "keep.log": "k" });
});

test("a symlink is named and left out", () => {
  const repo = Repo.adopted();
  fs.symlinkSync("a.yml", repo.path("test/cassettes/link.yml"));
  expect(repo.commit().stderr).toContain("test/cassettes/link.yml is a symlink, so it is not packed");
  expect(repo.deltas()).toEqual([]);
});

test("a name that is not UTF-8 is named and left out", () => {
  const repo = Repo.adopted();
  fs.writeFileSync(Buffer.from(repo.path("test/cassettes/caf\xe9.yml"), "latin1"), "x");
  expect(repo.commit().stderr).toContain("is not a valid UTF-8 name, so it is not packed");
});

fullTest("names that another platform cannot extract are packed, with a warning", () => {
  const repo = Repo.adopted({ "a.yml": "a1", "\u00e9.yml": "composed" });
  for (const [name, warning] of [
    ["what?.yml", 'Windows does not allow "?"'],
    ["aux.yml", "Windows reserves the name aux"],
    ["dot./x.yml", "ends in a dot or a space"],
    ["A.yml", "collide"],
    ["e\u0301.yml", "collide"],
  ]) {
    repo.record(name, "x");
    expect(repo.cli("drop-off").stderr).toContain(warning);
  }
  repo.commit();
  expect(Object.keys(repo.cloned())).toHaveLength(7);
});
