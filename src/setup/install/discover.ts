import path from "node:path";
import { EXTENSION } from "../../config/index.js";
import { defaultSettings, type Settings } from "../../config/options.js";
import { listDirectory, lstat } from "../../system/files.js";

export type Layout = Pick<Settings, "testDirectory" | "cassetteDirectory">;

const TEST_FOLDERS = ["test", "spec", "tests", "__tests__", "features", "testdata"];
const HOLDERS = ["", "fixtures/", "support/", "__fixtures__/"];
/** Only names that say "recordings": a plain `fixtures` holds other things, which must stay in git. */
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

function layoutsUnder(testDirectories: string[], cassetteDirectory: string | undefined): Layout[] {
  const usual = HOLDERS.flatMap((holder) => CASSETTE_FOLDERS.map((name) => holder + name));
  return testDirectories.flatMap((testDirectory) => {
    return (cassetteDirectory ? [cassetteDirectory] : usual).map((name) => ({
      testDirectory,
      cassetteDirectory: name,
    }));
  });
}

/** The usual cassette folders that exist in a directory and agree with what was `given`, the likeliest first. */
export function findLayouts(home: string, given: Partial<Settings> = {}): Layout[] {
  const { testDirectory, cassetteDirectory } = given;
  const folders = testDirectory ? [testDirectory] : TEST_FOLDERS;
  // Seen from inside `test`, its `cassettes` would pass for a project's own.
  const isTestFolder = [...TEST_FOLDERS, "fixtures"].includes(path.basename(home)) && !lstat(path.join(home, ".git"));
  const top = testDirectory || cassetteDirectory || isTestFolder ? [] : TOP_LAYOUTS;
  const pathOf = (layout: Layout): string => path.resolve(home, layout.testDirectory, layout.cassetteDirectory);
  const found = [...layoutsUnder(folders, cassetteDirectory), ...top]
    .filter((layout) => lstat(pathOf(layout))?.isDirectory())
    .sort((a, b) => Number(listDirectory(pathOf(a)).length === 0) - Number(listDirectory(pathOf(b)).length === 0));
  if (found.length > 0) return found;

  // A fresh clone of a project that used the Ruby gem has the master, and no cassettes yet.
  const defaults = { ...defaultSettings(), ...given };
  const master = defaults.masterTarFile.replace(/(\.tar\.gz)?$/, EXTENSION);
  return folders
    .filter((folder) => lstat(path.resolve(home, folder, master)))
    .map((folder) => ({ testDirectory: folder, cassetteDirectory: defaults.cassetteDirectory }));
}

/** For a project that has recorded nothing yet. */
export function defaultLayout(home: string): Layout {
  const { testDirectory, cassetteDirectory } = defaultSettings();
  const existing = ["test", "spec", "tests"].find((folder) => lstat(path.join(home, folder))?.isDirectory());
  return { testDirectory: existing ?? testDirectory, cassetteDirectory };
}
