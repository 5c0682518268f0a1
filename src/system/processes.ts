import fs from "node:fs";
import { errorCode } from "../errors.js";

/** On Linux, the state and start time of a process. They tell a zombie, and a reused process id. */
function linuxStatus(pid: number): { isZombie: boolean; started: string } | undefined {
  if (process.platform !== "linux") return undefined;
  try {
    const text = fs.readFileSync(`/proc/${pid}/stat`, "latin1");
    const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
    return { isZombie: fields[0] === "Z", started: fields[19] ?? "" };
  } catch {
    return undefined;
  }
}

/** When this process started, in a form that only `isRunning` needs to understand. Empty where it is not known. */
export function ownStartTime(): string {
  return linuxStatus(process.pid)?.started ?? "";
}

/**
 * Names the kernel and the namespace in which this process's id means this process. Unlike the host name, it does not
 * change under a running system, and it differs between containers. Empty where it is not known.
 */
export function processSpace(): string {
  if (process.platform !== "linux") return "";
  try {
    const boot = fs.readFileSync("/proc/sys/kernel/random/boot_id", "latin1").slice(0, 13);
    return `${boot}-${fs.readlinkSync("/proc/self/ns/pid").replace(/\D/g, "")}`;
  } catch {
    return "";
  }
}

export function isRunning(pid: number, started: string = ""): boolean {
  if (!(pid > 0)) return false;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== "EPERM") return false;
  }
  const status = linuxStatus(pid);
  return !status || (!status.isZombie && (started === "" || started === status.started));
}

/** Those of the files that some process has open for writing. Only Linux can tell; elsewhere there are none. */
export function openForWriting(files: ReadonlySet<string>): Set<string> {
  const open = new Set<string>();
  if (process.platform !== "linux" || files.size === 0) return open;
  // Processes and descriptors come and go during the search, and other users' are closed to us.
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch {
      return undefined;
    }
  };
  for (const pid of attempt(() => fs.readdirSync("/proc")) ?? []) {
    if (!/^\d+$/.test(pid)) continue;
    for (const descriptor of attempt(() => fs.readdirSync(`/proc/${pid}/fd`)) ?? []) {
      const link = `/proc/${pid}/fd/${descriptor}`;
      const file = attempt(() => fs.readlinkSync(link));
      // The link's own permission bits show how the file was opened.
      if (file && files.has(file) && (attempt(() => fs.lstatSync(link).mode) ?? 0) & 0o200) open.add(file);
    }
  }
  return open;
}

export function sleepSync(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export function sleep(milliseconds: number): Promise<void> {
  // A test runner may have replaced the global timers with fakes.
  return process.getBuiltinModule("node:timers/promises").setTimeout(milliseconds);
}
