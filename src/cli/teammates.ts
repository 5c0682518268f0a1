import path from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { preCommitConfig } from "../setup/install/host.js";
import { shippedScript } from "../setup/install/scripts.js";
import { lstat, readText } from "../system/files.js";
import { displayPath } from "../system/paths.js";

/** The commit that the package was built from, which the build puts in. Empty if it had no repository. */
declare const BUILT_FROM: string | undefined;

const RUNNER_LINES: Record<string, string> = {
  vitest: `Vitest's configuration: test: { globalSetup: "blockbuster/vitest" }`,
  jest: `Jest's configuration: globalSetup: "blockbuster/jest"`,
  mocha: `.mocharc.cjs: require: "blockbuster/mocha"`,
  "@playwright/test": `Playwright's configuration: globalSetup: "blockbuster/playwright"`,
};

const GUARDS = [
  { file: "guard.py", signs: ["pyproject.toml", "setup.py", "setup.cfg", "pytest.ini", "tox.ini", "requirements.txt"] },
  { file: "guard.rb", signs: ["Gemfile", "Rakefile", ".rspec"] },
  { file: "guard.go", signs: ["go.mod"] },
];

/** Parts of the guard scripts in hooks/: the commands that set a clone up, and the advice to print if they fail. */
const ON_PATH = "blockbuster install-hooks --prepare";
const THROUGH_PRE_COMMIT = "pre-commit run -a blockbuster || prek run -a blockbuster";
const HOW_TO_INSTALL = /Run: npm install .*\.tgz/;

function preCommitEntry(file: string): string[] {
  const tag = `v${manifest.version}`;
  const rev = (typeof BUILT_FROM === "string" && BUILT_FROM) || tag;
  const entry = file.endsWith(".toml")
    ? ["[[repos]]", 'repo = "URL"', `rev = "${rev}" # frozen: ${tag}`, 'hooks = [{ id = "blockbuster" }]']
    : ["- repo: URL", `  rev: ${rev} # frozen: ${tag}`, "  hooks:", "    - id: blockbuster"];
  const where = `So that teammates need install nothing else, add this to the repos of ${displayPath(file)}`;
  return ["", `${where}, with the URL of blockbuster's repository:`, "", ...entry];
}

function guard(file: string, usesPreCommit: boolean): string[] {
  let text = shippedScript(file).trimEnd();
  if (usesPreCommit) {
    text = text.replace(`|| ${ON_PATH}`, `$& || ${THROUGH_PRE_COMMIT}`);
    text = text.replace(HOW_TO_INSTALL, "Run: pipx install pre-commit");
  } else if (process.getBuiltinModule("node:sea").isSea()) {
    text = text.replace("Run: npm", "Put blockbuster on PATH, or run: npm");
  }
  return ["", "So that no clone runs the tests without its cassettes and hooks, add:", "", ...text.split(/\r?\n/)];
}

function runnerLine(text: string): string[] {
  const runner = Object.keys(RUNNER_LINES).find((name) => new RegExp(`"${name}"\\s*:`).test(text));
  const line = runner ? RUNNER_LINES[runner] : "the test script: blockbuster run -- YOUR COMMAND";
  return ["", `For clones that skip install scripts, put this in ${line}`];
}

/** What to add to a project, so that a teammate's clone gets its hooks and cassettes. Ends in an empty line. */
export function teammateAdvice(root: string, home: string = root): string[] {
  const has = (name: string): boolean => [home, root].some((folder) => lstat(path.join(folder, name)));
  const packageText = readText(path.join(home, "package.json")) ?? "";
  const guards = GUARDS.filter(({ signs }) => signs.some(has));
  // A package.json beside a Gemfile may be there only for the front end.
  if (packageText && (guards.length === 0 || packageText.includes('"blockbuster":')))
    return [...runnerLine(packageText), ""];
  const config = preCommitConfig(root);
  const lines = [
    ...(config && !readText(config)?.includes("blockbuster") ? preCommitEntry(config) : []),
    ...guards.flatMap(({ file }) => guard(file, config !== undefined)),
    ...(guards.length > 0
      ? []
      : ["", "Where no hook may be active, run the tests as: blockbuster run -- YOUR COMMAND"]),
  ];
  return [...lines, ""];
}
