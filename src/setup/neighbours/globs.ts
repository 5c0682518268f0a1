import { loadPackage } from "../../system/load.js";

/** A list of globs as most tools read one: a folder stands for all in it, `!` takes out, and the last match wins. */
export function globTest(globs: readonly string[]): (file: string) => boolean {
  const picomatch = loadPackage<typeof import("picomatch")>("picomatch");
  const rules = globs.flatMap((glob) => {
    const pattern = glob.replace(/^!?(\.?\/)?/, "").replace(/\/+$/, "");
    if (pattern === "") return [];
    return [{ takes: !glob.startsWith("!"), matches: picomatch([pattern, `${pattern}/**`], { dot: true }) }];
  });
  return (file) => rules.findLast(({ matches }) => matches(file))?.takes ?? false;
}
