import path from "node:path";
import { redact, redactLoose } from "../../operations/redact.js";
import { redactHistory } from "../../operations/redact-history.js";
import { isUnpacked } from "../../review/source.js";
import { describeUnscanned, limited } from "../../secrets/describe.js";
import type { RedactedValue, RedactResult } from "../../secrets/redaction/report.js";
import { fingerprintIn } from "../../secrets/secret.js";
import { withSession } from "../../sync/session.js";
import { displayPath, shellQuote } from "../../system/paths.js";
import { count, someOf } from "../../system/terminal.js";
import { loadProject } from "../../workdir/project.js";
import { type Command, DRY_RUN_FLAG, type ExitCode, JSON_FLAG, usageError } from "../command.js";
import { look } from "../look.js";

const MAX_LISTED = 20;

function section(title: string, items: readonly string[]): string[] {
  return items.length > 0 ? [title, ...limited(items, MAX_LISTED)] : [];
}

function sendLine({ rule, fingerprint, standIn, sentIn }: RedactedValue): string {
  const what = rule === "privatekey" ? `The key that starts with ${standIn} in the cassette` : standIn;
  const how = rule.startsWith("env:") ? `${rule.slice(4)}=${standIn}` : `${what} for ${fingerprint}`;
  return `${how} (${sentIn.join(", ")})`;
}

function purgeLines({ files, ok }: RedactResult, directory: string, dryRun: boolean): string[] {
  const folder = JSON.stringify(path.resolve(directory) + path.sep);
  const callback = `f = ${folder} + blob.original_id.decode(); blob.data = open(f, "rb").read() if os.path.exists(f) else blob.data`;
  const wrote = `${dryRun ? "Would write" : "Wrote"} ${count(files.length, "clean file")} to ${directory}.`;
  if (dryRun || files.length === 0) return [wrote];
  return [
    `${wrote} History is as it was. To rewrite it${ok ? "" : ", but for what was left alone"}, run:`,
    `  git filter-repo --blob-callback ${shellQuote(callback)}`,
    "Revoke what is real in any case: other clones and the hosting service keep the old commits.",
  ];
}

function changeLines({ values, archives, staged, shelved }: RedactResult, dryRun: boolean): string[] {
  const committed = values.filter((value) => value.committed).map(({ fingerprint }) => fingerprint);
  const replaced = archives.map(({ from }) => displayPath(from));
  return [
    ...section(
      `${dryRun ? "Would replace" : "Replaced"} ${count(archives.length, "archive")}${staged ? ", staged" : ""}:`,
      replaced,
    ),
    ...(shelved.length > 0
      ? [
          `The shelf keeps the originals of ${count(shelved.length, "recording")}, in this clone only. See: blockbuster shelf list`,
        ]
      : []),
    committed.length > 0
      ? `The last commit holds ${someOf(committed)}. Revoke what is real, since history keeps it.`
      : "The last commit does not hold what was found.",
    "To search all commits, run: blockbuster verify --history",
  ];
}

function lines(result: RedactResult, dryRun: boolean, history: string | undefined): string[] {
  const { values, refused, notes, unscanned } = result;
  if (values.length === 0) return ["Found nothing to redact.", ...describeUnscanned(unscanned)];
  const replaced = values.filter(({ cassettes }) => cassettes.length > 0);
  const holders = new Set(replaced.flatMap(({ cassettes }) => cassettes));
  const holder = history === undefined ? "cassette" : "file";
  return [
    ...section(
      `${dryRun ? "Would replace" : "Replaced"} ${count(replaced.length, "value")} in ${count(holders.size, holder)}:`,
      replaced.map(({ rule, fingerprint, cassettes }) => `${rule} (${fingerprint}): ${someOf(cassettes)}`),
    ),
    ...section(
      "Where the recorder matches on these parts of a request, tests must send from now on:",
      replaced.filter(({ sentIn }) => sentIn.length > 0).map(sendLine),
    ),
    ...section(
      "To check:",
      notes.map(({ cassette, note }) => `${cassette}: ${note}`),
    ),
    ...section(
      "Left alone, with the value still in it. Edit it, or record it again:",
      refused.map(({ cassette, reason }) => `${cassette}: ${reason}`),
    ),
    ...describeUnscanned(unscanned),
    ...(history === undefined ? changeLines(result, dryRun) : purgeLines(result, history, dryRun)),
  ];
}

export const command: Command = {
  arguments: "[PATH…]",
  description:
    "Replaces each secret that would stop a commit with a stand-in, on disk and in every version that the archives " +
    "hold, and stages those archives. All other bytes stay. It exits with 1 if a value could not be replaced.",
  examples: ["redact --dry-run", "redact login.yml --warnings", "redact --only 3f9c2a71d05be846 --history ../clean"],
  flags: {
    warnings: { help: "Replace what only warns too, such as cookies" },
    only: { value: "FINGERPRINTS", help: "Replace just these findings, with commas between them" },
    history: { value: "FOLDER", help: "Write clean copies of the files of all commits there, for git filter-repo" },
    ...DRY_RUN_FLAG,
    ...JSON_FLAG,
  },
  async run({ args, rest = [], options, among, has, value, print, printJson }): Promise<ExitCode> {
    const [paths, directory, dryRun] = [[...args, ...rest], value("history"), has("dry-run")];
    const fingerprints = value("only")
      ?.split(",")
      .map((item) => {
        // The item is not repeated, since it may be the secret itself.
        const fingerprint = fingerprintIn(item.trim());
        if (fingerprint) return fingerprint;
        throw usageError("--only takes fingerprints: the 16 hex digits at the end of a finding.", "redact");
      });
    if (fingerprints && has("warnings")) throw usageError("Give either --only or --warnings.", "redact");
    if (directory !== undefined && paths.length > 0)
      throw usageError("--history covers every file, and takes no PATH.", "redact");
    const request = { paths, fingerprints, warnings: has("warnings"), dryRun };
    const project = loadProject(options);
    const result =
      (await look(project, async (archives) => {
        if (directory !== undefined) return redactHistory(archives, { ...request, directory });
        return isUnpacked(archives) ? redactLoose(archives, request) : undefined;
      })) ?? (await withSession(project, (session) => redact(session, request)));
    if (has("json")) printJson(result);
    else print(lines(result, dryRun, directory));
    const unknown = fingerprints?.filter((given) => !result.values.some(({ fingerprint }) => fingerprint === given));
    if (unknown?.length && !among)
      project.reporter.warn(`No cassette has a finding with the fingerprint ${someOf(unknown)}.`);
    return result.ok ? 0 : 1;
  },
};
