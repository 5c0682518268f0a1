import { expect, test } from "vitest";
import { installed, Repo } from "../support/repo.js";

const NAME = "x\nForged\x1b[2J\r\u2028\u202e.yml";

test.each([{}, { FORCE_COLOR: "1" }])(
  "no command or hook lets a name start a line or steer the terminal (%o)",
  (env) => {
    const repo = Repo.adopted();
    repo.env = { ...repo.env, ...env };
    const outputs = [];
    const cli = (...args) => outputs.push([args.join(" "), repo.try(installed.bin, args).output]);
    const git = (...args) => outputs.push([args.join(" "), repo.git(...args).stderr]);

    repo.switch("-c", "other");
    repo.record(NAME, "1");
    for (const command of ["status", "rewind", "diff"]) cli(command);
    cli("drop-off", "--dry-run");
    repo.stageCode();
    git("commit", "-qm", "Record");
    for (const command of ["ls", "verify"]) cli(command);
    repo.record(NAME, "2");
    cli("restore", "--dry-run", NAME);
    cli("rent", "--dry-run");
    cli("rent");
    cli("shelf", "list");
    cli("shelf", "restore", NAME);
    cli("mv", "--dry-run", NAME, "y.yml");
    cli("rm", "--dry-run", NAME);
    cli("show", `missing-${NAME}`);
    git("switch", "-q", "main");

    for (const [command, output] of outputs) {
      expect(output, command).toContain("x\\nForged");
      for (const raw of ["\nForged", "\x1b[2J", "\r", "\u2028", "\u202e"]) expect(output, command).not.toContain(raw);
    }
  },
);
