# >>> blockbuster >>>
# Keeps the cassettes in step with git. BLOCKBUSTER=0 skips it.
[ "${BLOCKBUSTER-}" = 0 ] || (
  launcher=.git/blockbuster-hooks/launcher.sh
  [ -f "$launcher" ] || launcher=$(git rev-parse --git-common-dir)/blockbuster-hooks/launcher.sh
  [ ! -f "$launcher" ] || exec sh "$launcher" hook HOOK_NAME "$@"
  ! command -v blockbuster >/dev/null || exec blockbuster hook HOOK_NAME "$@"
  echo "blockbuster: not set up in this clone, so the cassettes may be stale. Install the project's packages, or run: blockbuster install-hooks" >&2
) </dev/null || true
# <<< blockbuster <<<
