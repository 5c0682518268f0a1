import path from "node:path";
import { EXTENSION } from "../../config/index.js";
import { defaultSettings, type Settings } from "../../config/options.js";
import { lstat } from "../../system/files.js";
import { TEST_FOLDERS } from "./names.js";

export type Layout = Pick<Settings, "testDirectory" | "cassetteDirectory">;

const HOLDERS = ["", "fixtures/", "support/", "__fixtures__/"];
/** Only names that mean recordings. A plain `fixtures` also holds other files, which must stay in git. */
const CASSETTE_FOLDERS = [
  "cassettes",
  "vcr_cassettes",
  "vcr",
  "cassette_library",
  "recordings",
  "__recordings__",
  "__nock-fixtures__",
  "nock-fixtures",
];
/** Where VCR's and Polly.js's documentation put them, outside any test folder. */
const TOP_LAYOUTS: Layout[] = [
  { testDirectory: "fixtures", cassetteDirectory: "vcr_cassettes" },
  { testDirectory: "fixtures", cassetteDirectory: "cassettes" },
  { testDirectory: ".", cassetteDirectory: "cassettes" },
  { testDirectory: ".", cassetteDirectory: "recordings" },
  { testDirectory: ".", cassetteDirectory: "__recordings__" },
];

export function folderOfLayout(home: string, { testDirectory, cassetteDirectory }: Layout): string {
  return path.resolve(home, ...[testDirectory, cassetteDirectory].map((part) => part.replaceAll("\\", "/")));
}

/** The cassette folders that convention gives a directory, as far as they exist and agree with what was `given`. */
export function usualLayouts(home: string, given: Partial<Settings> = {}): Layout[] {
  const { testDirectory, cassetteDirectory } = given;
  const names = cassetteDirectory
    ? [cassetteDirectory]
    : HOLDERS.flatMap((holder) => CASSETTE_FOLDERS.map((name) => holder + name));
  const below = (testDirectory ? [testDirectory] : [...TEST_FOLDERS, ...(cassetteDirectory ? ["."] : [])]).flatMap(
    (folder) => names.map((name) => ({ testDirectory: folder, cassetteDirectory: name })),
  );
  // When run inside `test`, `./cassettes` would make that folder look like the root of a project.
  const isTestFolder = [...TEST_FOLDERS, "fixtures"].includes(path.basename(home)) && !lstat(path.join(home, ".git"));
  const top = testDirectory || cassetteDirectory || isTestFolder ? [] : TOP_LAYOUTS;
  return [...below, ...top].filter((layout) => lstat(folderOfLayout(home, layout))?.isDirectory());
}

/** A project that used the Ruby gem has a master already, and in a fresh clone no cassettes. */
export function gemLayout(home: string, given: Partial<Settings> = {}): Layout | undefined {
  const { masterTarFile, cassetteDirectory } = { ...defaultSettings(), ...given };
  const master = masterTarFile.replace(/(\.tar\.gz)?$/, EXTENSION);
  const hasMaster = (folder: string): boolean => lstat(path.resolve(home, folder, master)) !== undefined;
  const testDirectory = (given.testDirectory ? [given.testDirectory] : TEST_FOLDERS).find(hasMaster);
  const usual = usualLayouts(home, given).find((layout) => hasMaster(layout.testDirectory));
  return usual ?? (testDirectory === undefined ? undefined : { testDirectory, cassetteDirectory });
}

/** For a project that has recorded nothing yet. */
export function defaultLayout(home: string, given: Partial<Settings>): Layout {
  const existing = ["test", "spec", "tests"].find((folder) => lstat(path.join(home, folder))?.isDirectory());
  const { testDirectory, cassetteDirectory } = {
    ...defaultSettings(),
    ...(existing && { testDirectory: existing }),
    ...given,
  };
  return usualLayouts(home, given)[0] ?? { testDirectory, cassetteDirectory };
}
