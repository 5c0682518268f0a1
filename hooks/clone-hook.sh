# >>> blockbuster >>>
# Keeps the cassettes in step with git. BLOCKBUSTER=0 skips it.
[ "${BLOCKBUSTER-}" = 0 ] || (
  unset GIT_INTERNAL_SUPER_PREFIX
  launcher=.git/blockbuster-hooks/launcher.sh
  [ -f "$launcher" ] || launcher=$(git rev-parse --git-common-dir)/blockbuster-hooks/launcher.sh
  [ -f "$launcher" ] && { read -r line && read -r line; } <"$launcher" && [ "$line" = "# Launcher 2" ] || exit 0
  BLOCKBUSTER_GIT_PID=$PPID BLOCKBUSTER_OPTIONAL=1 exec sh "$launcher" hook HOOK_NAME "$@"
) </dev/null || exit
# <<< blockbuster <<<
