import fs from "node:fs";
import path from "node:path";

/** The licence of every package that has code in the bundle. */
export function thirdPartyNotices(moduleIds: readonly string[]): string {
  const packageDirectory = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/;
  const directories = new Set(moduleIds.flatMap((id) => packageDirectory.exec(id)?.[0] ?? []));
  const notices = [...directories].sort().map((directory) => {
    const { name, version, license } = JSON.parse(fs.readFileSync(path.join(directory, "package.json"), "utf8"));
    const file = fs.readdirSync(directory).find((entry) => /^licen[cs]e/i.test(entry));
    const text = file ? fs.readFileSync(path.join(directory, file), "utf8").trim() : "";
    return `${name} ${version} (${license})\n\n${text}\n`;
  });
  return ["The files in this folder hold code from these packages.\n", ...notices].join(`\n${"-".repeat(80)}\n\n`);
}
