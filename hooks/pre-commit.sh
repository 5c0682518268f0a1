# >>> blockbuster >>>
# Packs the changed cassettes into this commit. BLOCKBUSTER=0 skips it.
[ "${BLOCKBUSTER-}" = 0 ] || (
  launcher=.git/blockbuster-hooks/launcher.sh
  [ -f "$launcher" ] || launcher=$(git rev-parse --git-common-dir)/blockbuster-hooks/launcher.sh
  [ ! -f "$launcher" ] || exec sh "$launcher" hook pre-commit "$@"
  ! command -v blockbuster >/dev/null || exec blockbuster hook pre-commit "$@"
  echo "blockbuster: not set up in this clone, so the commit was stopped. Install the project's packages, or run: blockbuster install-hooks" >&2
  exit 1
) </dev/null || exit
# <<< blockbuster <<<
