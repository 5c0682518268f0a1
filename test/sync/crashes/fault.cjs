// Preloaded into a blockbuster process. It counts the steps that change the file system or start git, and makes
// step FAULT_AT go wrong. FAULT is "kill" (SIGKILL, after half of a write) or "full" (no space from then on).
// Without FAULT_AT, it writes the list of steps to FAULT_LOG.
const childProcess = require("node:child_process");
const fs = require("node:fs");

const { FAULT, FAULT_AT, FAULT_LOG } = process.env;
delete process.env.NODE_OPTIONS;
const original = { ...fs };
const NEEDS_SPACE = ["open", "write", "mkdir", "link", "copyFile", "writeFile"];
const CHANGES = [...NEEDS_SPACE, "rename", "unlink", "rm", "rmdir", "fsync", "utimes"];
const steps = [];
let isNested = false;

function step(syscall, args) {
  steps.push(syscall);
  if (!(steps.length >= Number(FAULT_AT)) || (FAULT === "full" && !NEEDS_SPACE.includes(syscall))) return;
  if (syscall === "write" && steps.length === Number(FAULT_AT)) {
    const [descriptor, data, offset] = args;
    original.writeSync(descriptor, data, offset, (data.length - offset) >> 1);
  }
  if (FAULT === "kill") process.kill(process.pid, "SIGKILL");
  const code = "ENOSPC";
  throw Object.assign(new Error(code), { code, syscall, path: typeof args[0] === "string" ? args[0] : undefined });
}

function isStep(syscall, [target, flags]) {
  if (syscall === "open") return /[wa]/.test(flags);
  if (syscall === "write") return target > 2;
  return syscall !== "mkdir" || !original.existsSync(target);
}

for (const syscall of CHANGES) {
  fs[`${syscall}Sync`] = (...args) => {
    if (isNested) return original[`${syscall}Sync`](...args);
    if (isStep(syscall, args)) step(syscall, args);
    isNested = true;
    try {
      return original[`${syscall}Sync`](...args);
    } finally {
      isNested = false;
    }
  };
}

const { spawnSync } = childProcess;
childProcess.spawnSync = (program, args, options) => {
  if (args.includes("update-index")) step("spawn", []);
  return spawnSync(program, args, options);
};

if (FAULT_LOG) process.on("exit", () => original.writeFileSync(FAULT_LOG, JSON.stringify(steps)));
