// Preloaded into a blockbuster process. It keeps the files in HELD open as an editor on Windows does, for HELD_MS
// from the first attempt to change one, or for good. On another system it imitates that, and claims to be Windows.
const fs = require("node:fs");
const path = require("node:path");

const isWindows = process.platform === "win32";
const held = JSON.parse(process.env.HELD).map((file) => path.resolve(file));
const milliseconds = Number(process.env.HELD_MS) || Number.POSITIVE_INFINITY;
// libuv's flag for sharing a file with nobody.
const EXCLUSIVE = 0x10000000;
const descriptors = isWindows ? held.map((file) => fs.openSync(file, EXCLUSIVE)) : [];
let since;

for (const syscall of ["rename", "unlink"]) {
  const original = fs[`${syscall}Sync`];
  fs[`${syscall}Sync`] = (...files) => {
    if (files.some((file) => held.includes(path.resolve(String(file))))) {
      since ??= Date.now();
      if (Date.now() - since > milliseconds) for (const descriptor of descriptors.splice(0)) fs.closeSync(descriptor);
      else if (!isWindows) throw Object.assign(new Error("EPERM"), { code: "EPERM", syscall, path: files[0] });
    }
    return original(...files);
  };
}

if (!isWindows) {
  // These must be loaded while they still know the truth.
  for (const name of ["node:child_process", "node:os"]) require(name);
  Object.defineProperty(process, "platform", { value: "win32" });
}
