#!/usr/bin/env sh
# Launcher 2
# Finds blockbuster for the hooks and for git's diff and merge drivers, and runs it. `blockbuster install-hooks`
# copies this into the git directory. Committed hooks of any age call it, so its place and arguments are fixed.
# Husky's shims read it in, with $blockbuster_home set, so it must never run on past its end.

here=${blockbuster_home:-${0%/*}}
# Git 2.39 sets this in a submodule during `checkout --recurse-submodules`, and other git commands die of it.
unset GIT_INTERNAL_SUPER_PREFIX

# Sets $program. A linked worktree often has no packages of its own, and then borrows the main worktree's.
locate() {
  script=
  for worktree in . "$here/../.."; do
    while IFS= read -r place; do
      program=$worktree/$place
      [ ! -f "$program" ] || return 0
    done <"$here/places"
  done
  # The standalone program, or the Node and the package that pre-commit fetched.
  if [ -f "$here/program" ] && { IFS= read -r program && IFS= read -r script; } <"$here/program"; then
    [ ! -x "$program" ] || [ ! -f "${script:-$program}" ] || return 0
  fi
  script='' program=blockbuster
  command -v "$program" >/dev/null
}

# Only a script needs Node from PATH.
lacks_node() {
  ! command -v node >/dev/null || return 1
  IFS= read -r line <"$(command -v "$program" || echo "$program")"
  case $line in "#!"*) ;; *) return 1 ;; esac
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

# Sets $text, where the text of $archive is kept, and $stamp: the hashes of the archive and of every configuration.
find_text() {
  set -- "$archive"
  while IFS= read -r file; do
    [ ! -f "$file" ] || set -- "$@" "$file"
  done <"$texts/configs"
  # shellcheck disable=SC2046
  set -- $(git hash-object --no-filters -- "$@")
  text=$texts/${1-} stamp=$*
}

# Runs textconv once for each archive, until the program or a configuration changes, since those say what is masked.
# Git's own cachetextconv would keep failures and old masking, add a commit to `git log --all` and to a mirror push,
# and make `git show` fail for a user who has no user.email.
cached_text() {
  texts=$here/../blockbuster/textconv
  if [ -f "$texts/configs" ] && find_text && [ -f "$text" ]; then
    # shellcheck disable=SC3013
    [ "$(command -v "$program")" -nt "$text" ] || { read -r kept && [ "$kept" = "$stamp" ] && exec cat; } <"$text"
  fi
  new=$texts/new-$$
  if ! mkdir -p "$texts" 2>/dev/null || [ ! -w "$texts" ]; then
    "$@"
    return
  fi
  find "$texts" -type f -mtime +30 -exec rm -f {} +
  {
    echo blockbuster.config.json
    git -c core.quotePath=false ls-files -- '*/blockbuster.config.json'
    git -c core.quotePath=false grep -l --no-color '"blockbuster" *: *{' -- '*package.json'
  } >"$new"
  mv -f "$new" "$texts/configs"
  find_text
  echo "$stamp" >"$new"
  "$@" >>"$new" && mv -f "$new" "$text" && exec tail -n +2 "$text"
  rm -f "$new"
  return 1
}

if [ "$1" = hook ]; then
  [ "${BLOCKBUSTER-}" != 0 ] || exit 0
  # Node has the same script make the listings that it compares.
  export BLOCKBUSTER_SCRIPT="$here/idle.sh"
  # shellcheck source=hooks/idle.sh
  . "$BLOCKBUSTER_SCRIPT"
  ! is_idle "${2-}" "${3-}" "${4-}" </dev/null || exit 0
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
  advice="Install the project's packages (npm install), or put blockbuster on PATH."
  give_up "$@"
elif lacks_node; then
  problem="node is not on PATH"
  advice="Start your git client from a terminal, or add node to its PATH (with husky, in ~/.config/husky/init.sh)."
  give_up "$@"
fi

action=$1 archive=${2-} count=$#
case $program in
  *.pnp.cjs) set -- node "$here/pnp.cjs" "$program" "$@" ;;
  *) set -- "$program" ${script:+"$script"} "$@" ;;
esac

case $action in
  # Some hook managers hand one stdin to several commands.
  hook) exec "$@" </dev/null ;;
  textconv)
    problem="blockbuster could not read it"
    [ "$count" != 2 ] || [ ! -f "$archive" ] || set -- cached_text "$@"
    "$@" || give_up textconv "$archive"
    ;;
  # Git takes 1 for a conflict, but a status above 128 aborts the merge.
  merge-driver) "$@" || exit 1 ;;
  *) exec "$@" ;;
esac
