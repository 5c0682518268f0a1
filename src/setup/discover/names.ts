import path from "node:path";
import { isBodyFile } from "../../formats/body-files.js";

// What the names of files and folders say. Content decides what a cassette is; names only decide what goes with it.

const words = (text: string): Set<string> => new Set(text.split(" "));

export const PROJECT_FILES: readonly string[] = ["package.json", "Gemfile", "pyproject.toml", "setup.py", "go.mod"];
export const TEST_FOLDERS: readonly string[] = ["test", "spec", "tests", "__tests__", "features", "testdata"];

const SOURCE = words(
  "js jsx mjs cjs ts tsx mts cts vue svelte py pyi rb rake go rs java kt kts scala groovy clj cs fs swift m mm c h cc " +
    "cpp hpp php pl ex exs erl hs lua r dart sh bash ps1 bat feature",
);
const DOCUMENT = words("md mdx rst adoc");
const MEDIA = words(
  "png jpg jpeg gif webp ico svg pdf mp3 mp4 wav woff woff2 ttf zip jar wasm map css scss html lock snap",
);
const DATA = words("yml yaml json har zz");

export const extensionOf = (file: string): string => path.posix.extname(file).slice(1).toLowerCase();

// A recorded body may be a script or a document too.
export const isSource = (file: string): boolean =>
  (SOURCE.has(extensionOf(file)) || PROJECT_FILES.includes(path.posix.basename(file))) && !isBodyFile(file);

export const isDocument = (file: string): boolean =>
  (DOCUMENT.has(extensionOf(file)) || /(^|\/)(README|LICENSE|CHANGELOG|NEWS)$/.test(file)) && !isBodyFile(file);

/** Written by people, so it belongs in diffs wherever it lies. */
export const isAuthored = (file: string): boolean =>
  isSource(file) || isDocument(file) || /(^|\/)\.git(ignore|attributes)$/.test(file);

export const isTest = (file: string): boolean => /(^|[/._-])(tests?|specs?)[/._-]/i.test(file) && !file.endsWith("sh");

/** A name that tests give to the time which they freeze for a recording. */
export const isClock = (file: string): boolean =>
  /(^|[/._-])(freeze|frozen|clock|timestamp)([-_]?(time|at))?(\.\w+)?$/i.test(file) && !isAuthored(file);

/** Has an extension that recorders give by default. */
export const isData = (file: string): boolean => DATA.has(extensionOf(file));

/** Whether a file is worth opening. vcrpy accepts any file name, so only source, documents and media are ruled out. */
export const mayBeCassette = (file: string): boolean => !isAuthored(file) && !MEDIA.has(extensionOf(file));

/** Keeps an empty folder in git, and says nothing about what the folder is for. */
export const isPlaceholder = (file: string): boolean => /(^|\/)\.(git)?keep$/.test(file);

/** A folder name that can hardly mean anything but recorded HTTP. */
export const saysCassettes = (name: string): boolean =>
  /(^|[-_.])cassettes_*$|^cassette_library$|^__recordings__$|nock[-_]?(fixtures|back)/i.test(name);

/** A folder name that suggests recordings, but may also mean audio files or a library's source. */
export const hintsAtCassettes = (name: string): boolean =>
  /(^|[-_.])(recordings|vcr|tapes|betamax|wiremock|hars?)_*$|^(mappings|__files)$/i.test(name);

export const saysRecordings = (name: string): boolean => saysCassettes(name) || hintsAtCassettes(name);

export const saysFixtures = (name: string): boolean => /(^|[-_.])(fixtures?|testdata)_*$/i.test(name);

/** What marks a recording wherever it lies: `.har`, or a second extension as in `users.nock.json`. */
export const markedSuffix = (file: string): string | undefined =>
  /\.(nock|vcr|cassette|har|recording|tape)\.\w+$|\.har$/i.exec(file)?.[0];

export const suffixOf = (file: string): string => markedSuffix(file) ?? path.posix.extname(file);
