// Preloaded into a blockbuster process. It makes the cassette directory behave as on HFS+: a name is found whatever
// its case or Unicode form, and a new one keeps its case but is stored decomposed.
const fs = require("node:fs");

const { readdirSync } = fs;
const fold = (name) => name.normalize("NFD").toLowerCase();

function resolve(file) {
  const [, root, rest] = (typeof file === "string" && /^(.*\/test\/cassettes)\/(.+)$/.exec(file)) || [];
  if (!rest) return file;
  return rest.split("/").reduce((folder, part) => {
    let stored;
    try {
      stored = readdirSync(folder).find((name) => fold(name) === fold(part));
    } catch {
      // The call itself will fail as it should.
    }
    return `${folder}/${stored ?? part.normalize("NFD")}`;
  }, root);
}

for (const call of ["lstat", "stat", "open", "readFile", "readdir", "mkdir", "rmdir", "unlink", "rename", "copyFile"]) {
  const original = fs[`${call}Sync`];
  fs[`${call}Sync`] = (...args) => original(...args.map(resolve));
}
