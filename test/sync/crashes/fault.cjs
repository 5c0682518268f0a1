// Preloaded into blockbuster's processes. It lists in FAULT_LOG the steps that change the file system or start git,
// through all the hooks of one git command, and makes step FAULT_AT go wrong. FAULT is "kill" (SIGKILL, after half
// of a write) or "full" (no space from then on).
const childProcess = require("node:child_process");
const fs = require("node:fs");

const { FAULT, FAULT_AT, FAULT_LOG } = process.env;
delete process.env.NODE_OPTIONS;
const original = { ...fs };
const NEEDS_SPACE = ["open", "write", "mkdir", "link", "copyFile", "writeFile"];
const CHANGES = [...NEEDS_SPACE, "rename", "unlink", "rm", "rmdir", "fsync", "utimes"];
const log = fs.openSync(FAULT_LOG, "a");
let count = fs.readFileSync(FAULT_LOG, "utf8").split("\n").length - 1;
let isNested = false;

function step(syscall, args) {
  // A "move" is a rename from or to where the cassettes and the archives are.
  const isMove = syscall === "rename" && args.some((file) => String(file).startsWith(`${process.cwd()}/test/`));
  original.writeSync(log, `${isMove ? "move" : syscall}\n`);
  const isFirst = ++count === Number(FAULT_AT);
  if (FAULT === "full" ? count < Number(FAULT_AT) || !NEEDS_SPACE.includes(syscall) : !isFirst) return;
  if (syscall === "write" && isFirst) {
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
