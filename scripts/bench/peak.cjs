// Preloaded to write down the process's peak memory, in KiB.
const fs = require("node:fs");

process.on("exit", () => {
  // On Linux, maxRSS starts from the size of the parent at the fork.
  const own = process.platform === "linux" && /VmHWM:\s*(\d+)/.exec(fs.readFileSync("/proc/self/status", "utf8"));
  fs.appendFileSync(process.env.PEAK_FILE, `${own ? own[1] : process.resourceUsage().maxRSS}\n`);
});
