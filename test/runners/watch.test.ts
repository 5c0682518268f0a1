import path from "node:path";
import { expect, test } from "vitest";
import { which } from "../setup/support.js";
import { scratch } from "../support/repo.js";
import { isMissing, projectFor, RUNNERS } from "./runners.js";
import { packed, startWaiting } from "./support.js";

const CTRL_C = "\x03";

const WATCHERS = {
  Vitest: { command: "vitest watch", idle: /Waiting for file changes/, rerun: "a", quit: "q" },
  Jest: { command: `${RUNNERS.Jest.command} --watchAll`, idle: /Watch Usage/, rerun: "a", quit: "q" },
  Mocha: { command: "mocha --watch", idle: /waiting for changes/, quit: CTRL_C },
  Playwright: { command: "env PWTEST_WATCH=1 playwright test", idle: /Waiting for/, start: "\r", quit: "q" },
  "node:test": { command: `${RUNNERS["node:test"].command} --watch`, idle: /✔ two/, quit: CTRL_C },
};

for (const [runner, { command, idle, start, rerun, quit }] of Object.entries(WATCHERS)) {
  test.skipIf(isMissing(runner) || !which("script"))(`${runner} in watch mode rents, and never drops off`, async () => {
    const repo = projectFor(runner);
    // Watchers take keys only from a terminal, which `script` provides.
    const args = ["-qec", `exec ${command}`, path.join(scratch(), "typescript")];
    const env = { SHELL: "/bin/sh", NO_COLOR: "1", CI: undefined };
    const { child, done, printed } = startWaiting(repo, "script", args, { env });
    const press = (key) => child.stdin.write(key);
    await printed(idle);
    if (start) {
      press(start);
      await printed(/2 passed.*Waiting for/s);
    }
    expect(repo.cassettes()["two.yml"]).toBe("a1");
    if (rerun) {
      repo.delete("test/cassettes");
      press(rerun);
      await printed(new RegExp(`Rented 1.*Rented 1.*${idle.source}`, "s"));
      expect(repo.cassettes()["two.yml"]).toBe("a1");
    }
    press(quit);
    await done;
    expect(packed(repo)).toEqual([]);
  });
}
