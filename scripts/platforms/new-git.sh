#!/usr/bin/env bash
# The newest git that conda-forge has, with each way to store refs and name objects.
#   new-git.sh                 runs the tests that depend on git, on each kind of repository
#   new-git.sh KIND [ARGS...]  runs Vitest on one kind: files, reftable or sha256. Without ARGS, all of `npm test`
#   new-git.sh --path KIND     prints the folder to put first on PATH
# shellcheck source=scripts/platforms/lib.sh
source "$(dirname "$0")/lib.sh"

root=$cache/new-git

# The tests shut out git's variables and configuration, so each kind of repository gets a `git` that makes it.
write_git() {
  mkdir -p "$root/$1"
  cat >"$root/$1/git" <<END
#!/bin/sh
export GIT_DEFAULT_REF_FORMAT=$2 GIT_DEFAULT_HASH=$3
exec '$root/prefix/bin/git' "\$@"
END
  chmod +x "$root/$1/git"
}

if [[ ! -e $root/ready ]]; then
  from_conda_forge "$root/prefix" git
  write_git files files sha1
  write_git reftable reftable sha1
  write_git sha256 files sha256
  touch "$root/ready"
fi

run_on() {
  printf '\n== %s, with %s\n' "$("$root/$1/git" --version)" "$1"
  PATH=$root/$1:$PATH run_tests "${@:2}"
}

case ${1:-} in
  --path) echo "$root/${2:-files}" ;;
  files | reftable | sha256) run_on "$@" ;;
  "")
    # The hooks read refs, and the rest deals in object ids. The whole suite three times over would take too long.
    closest=(test/git test/platforms/new-git test/simulation)
    failed=0
    run_on files "${closest[@]}" || failed=1
    run_on reftable "${closest[@]}" test/hooks || failed=1
    run_on sha256 "${closest[@]}" test/{operations,review/browse,review/diff-command,secrets/commit,setup/adoption} ||
      failed=1
    exit "$failed"
    ;;
  *)
    echo "$1 is no kind of repository. Give files, reftable or sha256." >&2
    exit 2
    ;;
esac
