# The part of the hooks and of the pending file's filter that needs no Node. The launcher reads this in, and so does
# the filter's command in git's configuration.
#
# Node stores listings of stat data, with what it concluded from those files. While a listing comes out the same, the
# conclusion holds. Listings are compared for equality, so a clock that steps back changes nothing. Any doubt or
# failure means that Node starts. src/workdir/idle.ts and src/workdir/pending.ts describe the stored files.
# shellcheck disable=SC1090,SC2154,SC2317,SC3013 # Those files set variables and call functions. Every sh has -nt and -ot.

# Reads in a file of shell code that Node has stored. A power cut may have left only a part of it.
load() {
  is_whole=
  [ -f "$1" ] && command . "$1" 2>/dev/null && [ -n "$is_whole" ]
}

find_git_directory() {
  gitdir=${GIT_DIR:-.git}
  if [ -f "$gitdir" ]; then
    IFS= read -r gitdir <"$gitdir"
    gitdir=${gitdir#gitdir: }
  fi
  idle=$gitdir/blockbuster/.idle
  [ -f "$gitdir/HEAD" ]
}

# Prints the change time, size, inode and path of what find's arguments select: with GNU find, with the stat of
# BusyBox, or with that of BSD and macOS.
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

list_places() {
  for place do
    shift
    if [ -e "$place" ]; then set -- "$@" "$place"; else printf 'no %s\n' "$place"; fi
  done
  [ $# = 0 ] || search "$@"
}

list_archives() {
  search() { stat_all "$@"; }
  with_configurations with_archives list_places && printf '%s\n' "${VCR_MODE-}"
}

# A package that is new here is in no list yet, so its configuration is looked for.
list_index() {
  with_archives git --no-literal-pathspecs ls-files -s -t -- '*blockbuster.config.json' '*package.json' '*cassettes.pending'
}

# Whether the command $2 prints the listing that is stored in $1.
is_as_stored() {
  [ -f "$1" ] && { "$2" || echo failed; } 2>/dev/null | cmp -s - "$1"
}

is_index_unchanged() {
  load "$idle/index" && [ "$(list_index 2>&1)" = "$index" ]
}

# Runs a command for each watched pending file, until it fails. $own is then the folder of the filter's files for it.
for_each_pending() {
  for own in "$gitdir"/blockbuster/*/pending; do
    [ ! -f "$own/place" ] || { load "$own/place" && "$@"; } || return
  done
}

touch_file() {
  [ -L "$file" ] || touch -c -r "$own/place" -- "$file" 2>/dev/null || true
}

# Git runs the filter each time only for a file that is no older than its index.
set_time_ahead() {
  [ ! "$file" -ot "$own/place" ] || touch_file
}

# Whether a rebase is running, and not waiting for the user.
is_rebase_step() {
  [ -f "$gitdir/rebase-merge/msgnum" ] && [ ! -f "$gitdir/rebase-merge/stopped-sha" ]
}

find_step() {
  step=
  while read -r line; do step=$line; done <"$gitdir/rebase-merge/done"
}

read_command_line() {
  caller=
  [ ! -r "/proc/$1/cmdline" ] || read -r caller <"/proc/$1/cmdline"
  caller=${caller#/*/git-core/}
  caller=${caller#/*/bin/}
}

# Sets $caller to the command line of the git that runs us, without spaces. It is only a hint that saves work.
find_caller() {
  read_command_line "$git_pid"
  case $caller in gitadd*) ;; *) return 0 ;; esac
  # A stash of some paths adds them only to take them away, so there is nothing to pack.
  read -r _ _ _ parent _ <"/proc/$git_pid/stat"
  read_command_line "$parent"
  case $caller in *autostash*) caller=gitadd ;; git*stash*) caller=stashing ;; *) caller=gitadd ;; esac
}

### The filter. $1 is the pending file, and $here is the folder of this script. It never fails.

run_node() {
  BLOCKBUSTER_OPTIONAL=1 blockbuster_init=${XDG_CONFIG_HOME:-$HOME/.config}/husky/init.sh \
    sh "$here/launcher.sh" hook "$@" </dev/null >&2
}

print_comments() {
  while IFS= read -r line; do
    case $line in "#"*) printf '%s\n' "${line%[[:cntrl:]]}" ;; esac
  done
}

# Whether git only asks in passing: within a rebase, or for a commit of the index as it is, whose hook packs anyway.
is_list_unused() {
  case $caller in
    gitcommit*) has_plain_options ;;
    gitrebase*) is_rebase_step && find_step && [ "${step%% *}" = pick ] ;;
    *) return 1 ;;
  esac
}

# Leaves the list in its file, unless Node fails.
make_list() {
  rm -f "$own/list" "$own/snapshot"
  if [ "$caller" = gitadd ]; then
    # A hook packs what git stages at once, so one line can stand for whatever has changed.
    echo "changed 000000000000..000000000000 *" >"$own/list"
  else
    run_node pending "$1"
    [ -f "$own/list" ] || true >"$own/blind"
  fi
}

has_plain_options() (
  set -f
  IFS=' '
  # shellcheck disable=SC2046
  set -- $(tr ' \0' '_ ' <"/proc/$git_pid/cmdline")
  shift 2
  while [ $# != 0 ]; do
    case $1 in -m | -qm | -F) [ $# = 1 ] || shift ;; -q | -s | --amend | --no-edit | --allow-empty) ;; *) exit 1 ;; esac
    shift
  done
)

print_list() {
  [ "$file" = "$1" ] || return 0
  if [ -f "$own/written" ]; then
    # Until a hook has made the cassettes match it, the file is what git wrote.
    sed '/^#/d' "$own/written"
    return 1
  fi
  set_time_ahead
  is_list_unused || is_as_stored "$own/snapshot" list_cassettes || make_list "$1" 2>/dev/null
  [ ! -s "$own/list" ] || cat "$own/list"
}

# Git reads the file.
blockbuster_clean() {
  git_pid=$PPID
  find_caller
  print_comments
  [ "${BLOCKBUSTER-}" = 0 ] || ! find_git_directory || for_each_pending print_list "$1"
  return 0
}

note_write() {
  [ "$file" = "$1" ] || return 0
  # Git cannot mean to discard what it was unable to see.
  if [ -f "$own/blind" ]; then case $content in *[0-9a-f]..[0-9a-f]*) ;; *) return 0 ;; esac; fi
  printf '%s\n' "$content" >"$own/written" && is_noted=yes
}

# Git writes the file. It has removed the old one by now: if that is there, this is for `git archive` or the like.
blockbuster_smudge() {
  if [ -s "$1" ] || [ "${BLOCKBUSTER-}" = 0 ] || ! find_git_directory; then exec cat; fi
  content=$(cat) is_noted=
  for_each_pending note_write "$1"
  # Git takes a file of another size for modified without reading it, so the lines stay out.
  printf '%s\n' "$content" | print_comments
  # Only `git apply` has made an empty file already, and it runs no hook.
  [ -z "$is_noted" ] || [ ! -f "$1" ] || run_node post-index-change 1 0
  return 0
}

### The hooks

is_followed() {
  [ -f "$file" ] && [ ! -f "$own/written" ] && set_time_ahead
}

has_no_lines() {
  [ ! -s "$own/list" ]
}

has_no_edit() {
  [ -f "$own/list" ] && has_no_lines && is_as_stored "$own/snapshot" list_cassettes
}

# With a file-system monitor, git looks again only at a file that was touched since it wrote the index. Without one,
# a touch would make an editor that watches the worktree run `git status` for ever.
wake_monitor() {
  for settings in "$here/../config" "$gitdir/config.worktree" "${GIT_CONFIG_GLOBAL:-$HOME/.gitconfig}" \
    "${XDG_CONFIG_HOME:-$HOME/.config}/git/config"; do
    [ -f "$idle/monitor" ] && { [ ! -f "$settings" ] || [ "$settings" -ot "$idle/monitor" ]; } && continue
    git config core.fsmonitor >"$idle/monitor"
    break
  done
  read -r monitor <"$idle/monitor"
  case $monitor in "" | false | no | off | 0) ;; *) for_each_pending touch_file ;; esac
}

is_in_step() {
  has_folders && is_as_stored "$idle/archives" list_archives && is_index_unchanged
}

# Git writes which commit it is picking or reverting only after the hook for that change.
has_new_pick() {
  [ -f "$gitdir/MERGE_MSG" ] && [ ! "$gitdir/MERGE_MSG" -ot "$idle/scope" ] &&
    [ ! -f "$gitdir/MERGE_HEAD" ] && [ ! -d "$gitdir/rebase-merge" ]
}

# Whether the commit that a rebase is replaying touches an archive. Git may find nothing to change for it all the same.
is_replaying_archives() {
  find_step
  step=${step#* }
  step=${step#-[cC] }
  ! git --no-literal-pathspecs diff-tree -r --quiet "${step%% *}^" "${step%% *}" -- '*.tar.gz' 2>/dev/null
}

# Git has changed the worktree, and is yet to move HEAD.
is_worktree_idle() {
  if is_rebase_step; then
    has_folders && is_as_stored "$idle/archives" list_archives && ! is_replaying_archives
    return
  fi
  # A merge or a pick can mean a change of cassettes although no archive changes, and an abort takes that back.
  case ${GIT_REFLOG_ACTION-} in merge* | pull*) [ -d "$gitdir/rebase-merge" ] || return ;; esac
  [ ! -f "$gitdir/MERGE_MSG" ] && [ ! -d "$gitdir/sequencer" ] && [ ! -f "$gitdir/rebase-apply/next" ] && is_in_step
}

is_staged_as_head() {
  with_archives git --literal-pathspecs diff-index --cached --quiet HEAD -- 2>/dev/null
}

is_commit_idle() {
  [ -n "$commit" ] && ! has_new_pick && for_each_pending has_no_edit && is_in_step || return
  if [ "$commit" = scanned ]; then
    # An amended commit gets one delta, which Node has to pack.
    find_caller
    case ${caller:-$(ps -ww -o args= -p "$git_pid" 2>/dev/null)} in *--am*) return 1 ;; esac
    [ ! -f "$idle/notes" ] || { cat "$idle/notes" >&2 && rm -f "$idle/notes"; }
  else
    is_staged_as_head
  fi
}

# Whether pre-commit has left everything in step for this very commit.
has_run_pre_commit() {
  [ -f "$idle/archives" ] && [ -f "$idle/committer" ] && read -r committer <"$idle/committer" &&
    : >"$idle/committer" && [ "$committer" = "$git_pid" ]
}

# The arguments are the hook's name and its own.
is_idle() {
  git_pid=${BLOCKBUSTER_GIT_PID:-$PPID}
  [ "$1" != pending ] && find_git_directory || return
  if [ "$1" = post-index-change ]; then
    # A stash or a script is using an index of its own.
    case /${GIT_INDEX_FILE:-index} in */index | */index.lock | */next-index-*) ;; *) return 0 ;; esac
    # Post-checkout follows. To be interrupted here would leave the index and HEAD at different commits.
    find_caller
    [ "${2-}" != 1 ] || case ${caller:-$(ps -ww -o args= -p "$git_pid" 2>/dev/null | tr -d ' ')} in
      gitcheckout-index*) ;;
      gitcheckout* | gitswitch*) return 0 ;;
    esac
  fi
  load "$idle/scope" || return
  case $1 in post-*) wake_monitor ;; esac
  for_each_pending is_followed || return

  case $1:${2-}:${3-} in
    post-index-change:1:*) is_worktree_idle ;;
    post-index-change:0:1) is_index_unchanged ;;
    post-index-change:*)
      ! has_new_pick || return
      case $caller in gitstatus* | gitcommit* | stashing) ;; *) for_each_pending has_no_lines || is_index_unchanged ;; esac
      ;;
    prepare-commit-msg:*) [ -z "$staged" ] && ! has_new_pick ;;
    pre-commit:*) echo "$git_pid" 2>/dev/null >"$idle/committer" && is_commit_idle ;;
    # Within a rebase, post-index-change or the end of it brings the cassettes in step.
    post-commit:*) [ -d "$gitdir/rebase-merge" ] || { [ -z "$waiting$staged" ] && { has_run_pre_commit || is_in_step; }; } ;;
    # A draft may not fit the other branch.
    post-checkout:*) [ -z "$waiting$staged" ] && is_in_step && is_staged_as_head ;;
    *) [ -z "$waiting$staged" ] && is_in_step ;;
  esac
}

# For Node: prints the listings, each ended by a zero byte. The arguments are folders of the filter's files.
list_for_node() {
  find_git_directory || return
  if [ "$1" = all ]; then
    load "$idle/scope" && list_archives && printf '\0' && list_index && printf '\0' || return
    here=${0%/*}
    wake_monitor
  fi
  shift
  for own do
    load "$own/place" && list_cassettes && printf '\0' || return
  done
}
