import fs from "node:fs";
import os from "node:os";
import path from "node:path";

export function temporaryDirectory(label: string): string {
  return fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), `blockbuster-${label}-`)));
}

// NODE_EXTRA_CA_CERTS slows every Node start.
const SHUT_OUT =
  /^(GIT_|HUSKY|BLOCKBUSTER|VCR_MODE|(NO|FORCE)_COLOR|NODE_(OPTIONS|EXTRA_CA_CERTS)|npm_|INIT_CWD|VITEST|CI$|PRE_COMMIT)/;

/** `BLOCKBUSTER_TEST_GIT_DEFAULT_HASH=sha256` sets `GIT_DEFAULT_HASH` in the sandbox, and so for any variable. */
const LET_IN = "BLOCKBUSTER_TEST_";

/** An environment with a git identity of its own, none of the user's git configuration, and our binary on PATH. */
export function sandboxEnvironment(home: string, binDirectory: string): NodeJS.ProcessEnv {
  fs.mkdirSync(home, { recursive: true });
  const gitConfig = path.join(home, ".gitconfig");
  fs.writeFileSync(
    gitConfig,
    `[user]
  name = Test
  email = test@example.invalid
[init]
  defaultBranch = main
[advice]
  detachedHead = false
  sparseIndexExpanded = false
[gc]
  auto = 0
[maintenance]
  auto = false
[protocol "file"]
  allow = always
`,
  );
  const searchPath = (process.env.PATH ?? "").split(path.delimiter).filter((entry) => !entry.includes("node_modules"));
  const outside = Object.entries(process.env);
  const letIn = outside.filter(([name]) => name.startsWith(LET_IN));
  return {
    ...Object.fromEntries(outside.filter(([name]) => !SHUT_OUT.test(name))),
    ...Object.fromEntries(letIn.map(([name, value]) => [name.slice(LET_IN.length), value])),
    HOME: home,
    XDG_CONFIG_HOME: path.join(home, ".config"),
    GIT_CONFIG_GLOBAL: gitConfig,
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_EDITOR: "true",
    LC_ALL: "C.UTF-8",
    PATH: [binDirectory, ...searchPath, path.dirname(process.execPath)].join(path.delimiter),
  };
}

/** Every file below a directory, by its slash-separated name. */
export function readTree(directory: string, encoding: BufferEncoding = "utf8"): Record<string, string> {
  if (!fs.existsSync(directory)) return {};
  const files = fs
    .readdirSync(directory, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));
  const nameOf = (file: string): string => path.relative(directory, file).split(path.sep).join("/");
  return Object.fromEntries(files.sort().map((file) => [nameOf(file), fs.readFileSync(file, encoding)]));
}
