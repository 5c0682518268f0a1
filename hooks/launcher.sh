#!/usr/bin/env sh
# Launcher 2
# Finds blockbuster for the hooks and for git's diff and merge drivers, and runs it. `blockbuster install-hooks`
# copies this into the git directory. Committed hooks of any age call it, so its place and arguments are fixed.
# Husky's shims read it in, with $blockbuster_home set, so it must never run on past its end.

here=${blockbuster_home:-${0%/*}}

# Sets $program. A linked worktree often has no packages of its own, and then borrows the main worktree's.
locate() {
  for worktree in . "$here/../.."; do
    while IFS= read -r place; do
      program=$worktree/$place
      [ ! -f "$program" ] || return 0
    done <"$here/places"
  done
  program=blockbuster
  command -v "$program" >/dev/null
}

# What stands in for each command when blockbuster cannot run.
give_up() {
  case $1:${2-} in
    textconv:*)
      # Git gives up on the whole diff if this fails. The checksum still shows that the archive changed.
      echo "Cassette archive with checksum $(cksum <"$2"), not shown: $problem"
      exit 0
      ;;
    hook:pre-commit)
      [ -z "${BLOCKBUSTER_OPTIONAL-}" ] || exit 0
      echo "blockbuster: the commit was stopped, as it could miss cassettes: $problem. $advice" >&2
      echo "blockbuster: to commit without them, set BLOCKBUSTER=0." >&2
      exit 1
      ;;
    hook:*)
      [ -n "${BLOCKBUSTER_OPTIONAL-}" ] || echo "blockbuster: the cassettes may be stale: $problem. $advice" >&2
      exit 0
      ;;
    *)
      echo "blockbuster: cannot run $1: $problem. $advice" >&2
      exit 1
      ;;
  esac
}

if [ "$1" = hook ]; then
  [ "${BLOCKBUSTER-}" != 0 ] || exit 0
  # Node has the same script make the listings that it compares.
  export BLOCKBUSTER_IDLE="$here/idle.sh"
  # shellcheck source=hooks/idle.sh
  . "$BLOCKBUSTER_IDLE"
  ! is_idle "${2-}" "${3-}" </dev/null || exit 0
  # Husky's shims leave this to us, since it may take long: it is where people load a Node version manager.
  if [ -f "${blockbuster_init-}" ]; then
    # shellcheck source=/dev/null
    . "$blockbuster_init"
    [ "${HUSKY-}" != 0 ] && [ "${BLOCKBUSTER-}" != 0 ] || exit 0
  fi
  [ -z "${blockbuster_init-}" ] || PATH=node_modules/.bin:$PATH
fi

if ! locate; then
  problem="blockbuster is neither in node_modules nor on PATH"
  advice="Install the project's packages (npm install), or install blockbuster globally."
  give_up "$@"
elif ! command -v node >/dev/null; then
  problem="node is not on PATH"
  advice="Start your git client from a terminal, or add node to its PATH (with husky, in ~/.config/husky/init.sh)."
  give_up "$@"
fi

action=$1 archive=${2-}
case $program in
  *.pnp.cjs) set -- node "$here/pnp.cjs" "$program" "$@" ;;
  *) set -- "$program" "$@" ;;
esac

case $action in
  # Some hook managers hand one stdin to several commands.
  hook) exec "$@" </dev/null ;;
  textconv)
    problem="blockbuster could not read it"
    "$@" || give_up textconv "$archive"
    ;;
  # Git takes 1 for a conflict, but a status above 128 aborts the merge.
  merge-driver) "$@" || exit 1 ;;
  *) exec "$@" ;;
esac
