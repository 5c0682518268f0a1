import { afterEach, expect, test, vi } from "vitest";
import { findRepository } from "../../src/git/repository.js";
import { chooseStager } from "../../src/git/stager.js";
import { Repo } from "../support/repo.js";

afterEach(() => vi.unstubAllEnvs());

/** The choice as a hook of Debian's git makes it. `env` is applied last. */
function choiceIn(repo, env = {}) {
  const hook = { GIT_EXEC_PATH: "/usr/lib/git-core", GIT_CONFIG_SYSTEM: repo.path("../system") };
  const all = { ...repo.env, GIT_CONFIG_NOSYSTEM: undefined, GIT_CONFIG_COUNT: undefined, ...hook, ...env };
  for (const [name, value] of Object.entries(all)) vi.stubEnv(name, value);
  return chooseStager(findRepository(repo.dir), ["test/deltas/1_a.tar.gz"]);
}

function ordinary() {
  const repo = Repo.folder();
  repo.git("init", "-q", "--object-format=sha1");
  return repo;
}

const isOrdinary = () => !ordinary().exists(".git/reftable");

test.runIf(process.platform === "linux")("an ordinary repository is known as one without starting git", ({ skip }) => {
  skip(!isOrdinary());
  const repo = ordinary();
  repo.write(".gitattributes", "* text=auto\n*.tar.gz binary -text diff=blockbuster\n");
  expect(choiceIn(repo, { PATH: "" }).stager).toBe("isomorphic-git");
});

const SHARED = "[Core]\n\tSharedRepository = group\n";
const FILTER = "*.gz\tfilter=crypt";

test.for([
  ["the system's configuration", { "../system": SHARED }],
  ["the user's configuration", { "../home/.gitconfig": SHARED }],
  ["an included file", { "../home/.gitconfig": "[include]\npath = more\n", "../home/more": SHARED }],
  ["the user's attributes", { "../home/.config/git/attributes": FILTER }],
  ["core.attributesFile", { "../home/.gitconfig": "[core]\nattributesFile = ~/own\n", "../home/own": FILTER }],
  ["info/attributes", { ".git/info/attributes": FILTER }],
  ["a nested .gitattributes", { "test/deltas/.gitattributes": FILTER }],
  ["a macro", { ".gitattributes": "[attr]secret filter=crypt\n*.gz secret\n" }],
  ["the command line", {}, { GIT_CONFIG_PARAMETERS: "'core.sharedRepository=group'" }],
])("git stages where %s asks for more than isomorphic-git does", ([, files, env], { skip }) => {
  skip(!isOrdinary());
  const repo = ordinary();
  for (const [file, text] of Object.entries(files)) repo.write(file, text);
  expect(choiceIn(repo, env)).toEqual({
    stager: "git",
    reason: expect.stringMatching(/sharedrepository|filter=crypt/),
  });
});
