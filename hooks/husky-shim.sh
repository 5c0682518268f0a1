#!/bin/sh
# Written by `blockbuster install-hooks`. Husky keeps its shims in one worktree, where git may delete them. This one
# lies in git's own folder, and serves every worktree. It runs husky's script, then the hook that ran before
# core.hooksPath was pointed here, then Git LFS, which cannot install its hooks over a shim.
# shellcheck disable=SC2317,SC2034 # `step` calls the run_* functions, and the launcher reads the variables.

# Git 2.39 sets this for a submodule in `checkout --recurse-submodules`, and most git commands then refuse to run.
unset GIT_INTERNAL_SUPER_PREFIX

name=${0##*/}
shims=${0%/*}
ours=${shims%/*}
common=${ours%/*}
IFS= read -r scripts <"$shims/scripts"
script=$scripts/$name

earlier=
if [ -f "$ours/earlier" ]; then
  IFS= read -r earlier <"$ours/earlier"
  earlier=${earlier:-$common/hooks}/$name
  [ -f "$earlier" ] && [ -x "$earlier" ] || earlier=
fi

# Whether a line of the file $1, other than a comment, holds $2.
calls() {
  [ -f "$1" ] || return 1
  while read -r line || [ -n "$line" ]; do
    case $line in "#"*) ;; *"$2"*) return 0 ;; esac
  done <"$1"
  return 1
}

needs_lfs() {
  case $name in pre-push | post-checkout | post-commit | post-merge) ;; *) return 1 ;; esac
  set -- "$common"/lfs/objects/*
  [ -d "$1" ] || { [ "$name" = pre-push ] && git config lfs.storage >/dev/null; } || return 1
  ! calls "$script" "lfs $name" && ! calls "$earlier" "lfs $name"
}

run_lfs() {
  if command -v git-lfs >/dev/null; then
    git lfs "$name" "$@"
  elif [ "$name" = pre-push ] && git config filter.lfs.clean >/dev/null; then
    echo "blockbuster: the push was stopped, as it would miss its Git LFS objects. Put git-lfs on PATH." >&2
    return 2
  fi
}

# An install of the first release puts its own launcher back, which knows only the committed hooks.
has_launcher() {
  [ -f "$ours/launcher.sh" ] && { read -r line && read -r line; } <"$ours/launcher.sh" && [ "${line% *}" = "# Launcher" ]
}

# Whether husky's script does nothing but call us.
is_only_ours() {
  [ -f "$script" ] || return 1
  part=outside found=
  while read -r line || [ -n "$line" ]; do
    case $part:$line in
      *:"# >>> blockbuster >>>") part=inside ;;
      *:"# <<< blockbuster <<<") part=outside ;;
      *: | *:"#"*) ;;
      inside:*"hook $name"*) found=yes ;;
      outside:*) return 1 ;;
    esac
  done <"$script"
  [ -n "$found" ]
}

# The launcher takes the place of this shell, so that a hook with nothing to do starts no other.
launch() {
  [ "${HUSKY-}" != 0 ] || exit 0
  blockbuster_home=$ours blockbuster_init=${XDG_CONFIG_HOME:-$HOME/.config}/husky/init.sh BLOCKBUSTER_GIT_PID=$PPID
  set -- hook "$name" "$@"
  # shellcheck source=/dev/null
  . "$ours/launcher.sh"
}

# For a hook that no committed script asks for.
run_blockbuster() (
  BLOCKBUSTER_OPTIONAL=1
  ! has_launcher || launch "$@"
)

# Husky's way to a script costs five processes.
become_husky() {
  if is_only_ours && has_launcher; then launch "$@"; fi
  # Scripts from before husky 9 read this file, which only husky's own install makes.
  if [ ! -f "$scripts/_/husky.sh" ] && calls "$script" _/husky.sh; then
    mkdir -p "$scripts/_" && echo '*' >"$scripts/_/.gitignore" && : >"$scripts/_/husky.sh"
  fi
  # Husky's runner finds the script from $0.
  exec sh -c 'h=$1; shift; . "$h"' "$scripts/_/$name" "$shims/h" "$@"
}

run_husky() (become_husky "$@")

# No committed script calls us for these hooks.
case $name in
  post-index-change | prepare-commit-msg | post-applypatch)
    # Every `git status` comes here, so no process is started where nothing else has to run.
    if [ -z "$earlier" ] && [ ! -f "$script" ] && has_launcher; then
      BLOCKBUSTER_OPTIONAL=1
      launch "$@"
    fi
    run_blockbuster "$@" || [ "$name" != prepare-commit-msg ] || exit 1
    ;;
  # A sparse checkout may leave the script out.
  pre-commit | post-commit | post-merge | post-rewrite) [ -f "$script" ] || run_blockbuster "$@" || exit ;;
esac

if [ "$name" = post-checkout ]; then
  # `git worktree add` gives a null commit. Linked worktrees know these shims by an absolute path, which is out of date
  # if the repository was moved or copied.
  case ${1-none} in
    *[!0]*) ;;
    *) git config --file "$shims/worktrees.config" core.hooksPath "$(cd "$shims" && pwd -P)" ;;
  esac
  # A branch from before blockbuster has no hook of ours, but the rented cassettes must still be cleared away.
  calls "$script" "hook $name" || run_blockbuster "$@"
fi

lfs=
! needs_lfs || lfs=yes

if [ -z "$earlier$lfs" ]; then
  [ -f "$script" ] || exit 0
  become_husky "$@"
fi
[ -f "$script" ] || [ -n "$lfs" ] || exec "$earlier" "$@"

# Each of them gets the whole of stdin.
case $name in
  pre-push | post-rewrite | reference-transaction)
    input=$(cat && echo .)
    feed() { printf %s "${input%.}" 2>/dev/null | "$@"; }
    ;;
  *) feed() { "$@"; } ;;
esac

# A failure stops what git is about to do. After the fact there is nothing to stop, so the rest still run.
status=0
step() {
  feed "$@" && return
  status=$?
  case $name in post-*) ;; *) exit "$status" ;; esac
}

[ ! -f "$script" ] || step run_husky "$@"
[ -z "$earlier" ] || step "$earlier" "$@"
[ -z "$lfs" ] || step run_lfs "$@"
exit "$status"
