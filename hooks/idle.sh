# Tells, without starting Node, that a hook has nothing to do. The launcher reads this in.
#
# A hook that leaves nothing to do stores a listing of stat data: of the archives and configurations, and if none is
# edited, of the cassettes too. While the listing comes out the same, there still is nothing to do. It is compared for
# equality, so a clock that steps back changes nothing. Any doubt or failure means that Node starts.
# shellcheck disable=SC1091

# Prints the change time, size, inode and path of all that is at or below the arguments: with GNU find, with the stat
# of BusyBox, or with that of BSD and macOS.
stat_all() {
  LC_ALL=C TZ=UTC0 find "$@" -printf '%C@ %T@|%s %i %p\n' 2>/dev/null && return
  # A reader that has seen a difference stops find with a signal.
  [ $? -lt 128 ] || return
  if stat -c %i . >/dev/null 2>&1; then
    LC_ALL=C TZ=UTC0 find "$@" -exec stat -c '%z %y|%s %i %n' {} +
  else
    LC_ALL=C find "$@" -exec stat -f '%Fc %Fm|%z %i %N' {} +
  fi
}

# Prints the listing named $1. The list of places in $idle is a `set` command, as `read` takes one byte at a time.
listing() {
  level=$1
  . "$idle/places" || return
  for line do
    shift
    place=${line#? }
    if [ ! -e "$place" ]; then
      printf 'no %s\n' "$place"
    elif [ "$line" = "d $place" ]; then
      [ "$level" = archives ] || set -- "$@" "$place"
    else
      [ "$level" = cassettes ] || set -- "$@" "$place"
    fi
  done
  [ $# = 0 ] || stat_all "$@" || return
  [ "$level" = archives ] || return 0
  printf '%s\n' "${VCR_MODE-}"
  # A package that is new here has no line in the list.
  git --no-literal-pathspecs ls-files -s -- '*blockbuster.config.json' '*package.json'
}

list_for_node() {
  idle=$1
  listing archives && printf '\0' && { [ -z "$2" ] || listing cassettes; }
}

is_unchanged() {
  [ -f "$idle/$1" ] && { listing "$1" || echo failed; } 2>/dev/null | cmp -s - "$idle/$1"
}

# For the hook that ends git's command: an earlier one may have left it some work.
is_in_step() {
  [ ! -f "$idle/waiting" ] && is_unchanged archives
}

# Whether no cassette is edited, and the archives are the same on disk, in the index and in HEAD.
is_all_committed() {
  is_unchanged cassettes && is_unchanged archives || return
  . "$idle/places" || return
  for line do
    shift
    case $line in a*) set -- "$@" "${line#? }" ;; esac
  done
  [ $# = 0 ] || [ -z "$(GIT_OPTIONAL_LOCKS=0 git --literal-pathspecs status --porcelain --no-renames -uall --ignored -- "$@" 2>&1)" ]
}

# Sets $caller to the command line of the git that runs the hook, with or without spaces. Empty if that is not known.
find_caller() {
  caller=
  pid=${BLOCKBUSTER_GIT_PID:-$PPID}
  if [ -r "/proc/$pid/cmdline" ]; then
    read -r caller <"/proc/$pid/cmdline"
  else
    caller=$(ps -ww -o args= -p "$pid" 2>/dev/null)
  fi
}

# Whether the commit that a rebase is replaying touches an archive. Git may find nothing to change for it all the same.
is_replaying_archives() {
  step=
  while read -r line; do step=$line; done <"$gitdir/rebase-merge/done"
  step=${step#* }
  step=${step#-[cC] }
  ! git --no-literal-pathspecs diff-tree -r --quiet "${step%% *}^" "${step%% *}" -- '*.tar.gz' 2>/dev/null
}

# Git has changed the worktree. These patterns may match too much, which only costs time: src/hooks/meaning.ts decides.
is_worktree_idle() {
  find_caller
  if [ -f "$gitdir/rebase-merge/msgnum" ] && [ ! -f "$gitdir/rebase-merge/stopped-sha" ]; then
    case $caller in
      *--ab* | *stash* | *reset*) ;;
      *) is_unchanged archives && ! is_replaying_archives; return ;;
    esac
  fi
  case $caller in
    *stash*pop* | *stash*apply* | *stash*branch* | *read-tree* | *merge* | *revert* | *cherry-pick* | *--ab*) return 1 ;;
    *reset* | *rebase* | *checkout*-f* | *checkout*-[a-z]f* | *switch*-f* | *switch*-[a-z]f* | *--di*) is_all_committed ;;
    *) is_unchanged archives ;;
  esac
}

# The arguments are the hook's name and its own.
is_idle() {
  gitdir=${GIT_DIR:-.git}
  if [ -f "$gitdir" ]; then
    IFS= read -r gitdir <"$gitdir"
    gitdir=${gitdir#gitdir: }
  fi
  [ -f "$gitdir/HEAD" ] || return
  idle=$gitdir/blockbuster/.idle
  is_continuing=
  [ ! -f "$gitdir/rebase-merge/stopped-sha" ] || is_continuing=${GIT_REFLOG_ACTION-}

  case $1:${2-} in
    post-index-change:1) is_worktree_idle ;;
    post-index-change:*)
      [ -d "$gitdir/rebase-merge" ] || [ -d "$gitdir/rebase-apply" ] || [ -d "$gitdir/sequencer" ] || return 0
      find_caller
      case $caller in *git*add* | *git*stage*) is_unchanged cassettes && is_unchanged archives ;; esac
      ;;
    prepare-commit-msg:*) [ -z "$is_continuing" ] || is_all_committed ;;
    pre-commit:*) is_all_committed ;;
    post-commit:*)
      # Within a rebase, post-index-change or the end of it brings the cassettes in step.
      [ -z "$is_continuing" ] && { [ -d "$gitdir/rebase-merge" ] || is_in_step; }
      ;;
    *) is_in_step ;;
  esac
}
