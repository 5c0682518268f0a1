import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { writeAtomically } from "../../src/system/files.js";
import { ownStartTime, processSpace } from "../../src/system/processes.js";
import { acquireLock } from "../../src/workdir/lock.js";
import { scratch } from "../support/repo.js";

afterEach(() => vi.restoreAllMocks());

/** A store whose lock was last touched by this owner some seconds ago. */
function lockedBy(owner, secondsAgo = 0) {
  const store = scratch();
  const file = path.join(store, "lock", owner);
  fs.mkdirSync(path.dirname(file));
  fs.writeFileSync(file, "");
  fs.utimesSync(file, new Date(), Date.now() / 1000 - secondsAgo);
  return { store, file };
}

/** Whether the lock is taken from its owner. If it is not, the owner lets go. */
async function isBroken({ store, file }) {
  const acquiring = acquireLock(store, () => {});
  // The first look at the owner is over before acquireLock first waits.
  const isGone = !fs.existsSync(file);
  fs.rmSync(file, { force: true });
  (await acquiring).release();
  return isGone;
}

test.runIf(process.platform === "linux")("a new host name changes nothing about who is alive", async () => {
  expect(await isBroken(lockedBy(`${process.pid}-x@1@old-name@${processSpace()}`))).toBe(true);
  expect(await isBroken(lockedBy(`${process.pid}-x@${ownStartTime()}@old-name@${processSpace()}`, 3600))).toBe(false);
  // A container may share the host's name, and not its process ids.
  expect(await isBroken(lockedBy(`${process.pid}-x@1@${os.hostname()}@another-space`))).toBe(false);
});

test.each([
  [2, false],
  [15, true],
  [-3600, true],
])("the lock of an owner elsewhere, silent for %i s, is broken: %s", async (seconds, expected) => {
  expect(await isBroken(lockedBy("7-x@1@elsewhere@another-space", seconds))).toBe(expected);
  expect(await isBroken(lockedBy("7-x@1@elsewhere", seconds))).toBe(expected);
});

test("an owner shows that it is at work, and stops if it has lost the lock", async () => {
  const store = scratch();
  const lock = await acquireLock(store, () => {});
  const file = path.join(store, "lock", fs.readdirSync(path.join(store, "lock"))[0]);
  const start = Date.now();
  const workAt = (seconds) => {
    vi.spyOn(Date, "now").mockReturnValue(start + seconds * 1000);
    writeAtomically(path.join(store, "state"), String(seconds));
  };

  fs.utimesSync(file, 1, 1);
  workAt(2);
  expect(fs.statSync(file).mtimeMs).toBeGreaterThan(start - 5000);

  fs.rmSync(file);
  expect(() => workAt(60)).toThrow(expect.objectContaining({ code: "LOCKED" }));
  expect(fs.readFileSync(path.join(store, "state"), "utf8")).toBe("2");
  lock.release();
});
