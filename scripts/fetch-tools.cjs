// Runs before the build, so it is plain JavaScript. A global install from a git URL, which is how Python's pre-commit
// gets this package, starts the build without the packages that it needs. So does Bun.
const { execSync } = require("node:child_process");
const fs = require("node:fs");

if (!fs.existsSync("node_modules/tsx") && !process.versions.pnp) {
  execSync("npm ci --global=false --include=dev --ignore-scripts --no-audit --no-fund", { stdio: ["ignore", 2, 2] });
}
