// What many commits of one recording each leave. The deltas are written in this process, to save minutes.
import assert from "node:assert";
import fs from "node:fs";
import path from "node:path";
import { writeArchive } from "../../src/archive/write.js";
import { hashContent } from "../../src/system/hash.js";
import { ARCHIVE_SETTINGS } from "../lib/archive-settings.js";
import { editCassette, someOf } from "./corpus.js";
import type { Project } from "./project.js";

/** Adds `count` commits to main, each with a delta, and rents them. */
export async function addDeltas(project: Project, count: number): Promise<Project> {
  const contents = new Map<string, Buffer>();
  const [scratch = "", delta = "", stream = ""] = ["cassette", "delta", "commits"].map((name) =>
    path.join(project.bench.base, name),
  );
  fs.writeFileSync(stream, "reset refs/heads/deltas\nfrom refs/heads/main\n");
  for (let number = 0; number < count; number++) {
    const [file = ""] = someOf(project.files, 1, number);
    const before = contents.get(file) ?? fs.readFileSync(file);
    fs.writeFileSync(scratch, before);
    editCassette(scratch);
    const content = fs.readFileSync(scratch);
    contents.set(file, content);
    const name = path.relative(project.cassettes, file).replaceAll(path.sep, "/");
    const changes = [{ name, replaces: [hashContent([before]).hash] }];
    await writeArchive(delta, [{ name, ...hashContent([content]), chunks: () => [content] }], ARCHIVE_SETTINGS, {
      changes,
    });
    const [stamp, bytes] = [1.7e9 + number, fs.readFileSync(delta)];
    const commit = `commit refs/heads/deltas\ncommitter Test <test@example.invalid> ${stamp} +0000\ndata 7\nRecord\n`;
    const header = `M 644 inline test/deltas/${stamp}_branch-${number}.tar.gz\ndata ${bytes.length}\n`;
    fs.appendFileSync(stream, Buffer.concat([Buffer.from(commit + header), bytes]));
  }
  project.run(["sh", "-c", 'git -c core.hooksPath=/dev/null fast-import --quiet <"$0"', stream]);
  project.git("merge", "-q", "--ff-only", "deltas");
  for (const [file, content] of contents) assert(fs.readFileSync(file).equals(content));
  return project.commit();
}
