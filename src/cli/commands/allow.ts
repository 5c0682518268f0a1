import { allowFingerprints, findEverything } from "../../operations/allow.js";
import { readingArchives } from "../../review/catalogs.js";
import { findingLine } from "../../secrets/describe.js";
import { fingerprintIn } from "../../secrets/secret.js";
import { displayPath } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG, usageError } from "../command.js";

function requireFingerprint(argument: string, index: number): string {
  const fingerprint = fingerprintIn(argument);
  if (fingerprint) return fingerprint;
  // The argument is not repeated, since it may be the secret itself.
  throw usageError(`Argument ${index + 1} is no fingerprint. Give the 16 hex digits at the end of a finding.`, "allow");
}

export const command: Command = {
  arguments: "[FINGERPRINT…]",
  description:
    'Adds fingerprints to "allowedSecrets" in the configuration, so that those values are neither reported nor masked. ' +
    "The file is staged, unless it has other changes.",
  examples: ["allow 3f9c2a71d05be846", "allow --all --dry-run"],
  flags: {
    all: { help: "Allow everything that is found in the cassettes and the archives, warnings too" },
    ...DRY_RUN_FLAG,
    ...JSON_FLAG,
  },
  async run({ args, rest = [], options, has, print, printJson }): Promise<ExitCode> {
    const given = [...args, ...rest].map(requireFingerprint);
    if (has("all") === given.length > 0) throw usageError("Give either fingerprints or --all.", "allow");
    const project = loadProject(options);
    const findings = has("all") ? await readingArchives(project, findEverything) : [];
    const fingerprints = [...given, ...findings.map(({ fingerprint }) => fingerprint)];
    const result = await allowFingerprints(project, fingerprints, has("dry-run"));
    if (has("json")) {
      printJson({ ...result, findings });
      return 0;
    }
    const firsts = new Map(findings.toReversed().map((finding) => [finding.fingerprint, finding]));
    for (const finding of [...firsts.values()].reverse()) print(`  ${findingLine(finding)}`);
    const [amount, file] = [count(result.added.length, "fingerprint"), displayPath(result.file)];
    if (result.added.length === 0) print(has("all") ? "Found nothing to allow." : `${file} allows that already.`);
    else if (has("dry-run")) print(`Would add ${amount} to ${file}.`);
    else print(`Added ${amount} to ${file}${result.staged ? ", and staged it." : ". Commit it with the cassettes."}`);
    return 0;
  },
};
