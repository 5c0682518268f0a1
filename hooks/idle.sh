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

# Prints the times, size, inode and path of the files that find's arguments select: with GNU find, with the stat of
# BusyBox, or with that of BSD and macOS. src/hooks/listings.ts writes the first form too.
stat_all() {
  LC_ALL=C TZ=UTC0 find "$@" ! -type d -printf '%.14C@ %.14T@|%s %i %p\n' 2>/dev/null && return
  # A reader that has seen a difference stops find with a signal.
  [ $? -lt 128 ] || return
  if stat -c %i . >/dev/null 2>&1; then
    LC_ALL=C TZ=UTC0 find "$@" ! -type d -exec stat -c '%z %y|%s %i %n' {} +
  else
    LC_ALL=C find "$@" ! -type d -exec stat -f '%Fc %Fm|%z %i %N' {} +
  fi
}

list_places() {
  for place do
    shift
    [ ! -e "$place" ] || set -- "$@" "$place"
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

# Whether the command $2 prints the lines that are stored in $1, in any order. Sets $unknown to the first that is not.
is_as_stored() {
  unknown=
  [ -f "$1" ] && unknown=$({ "$2" || echo failed; } 2>/dev/null | LC_ALL=C stored=$1 awk '
    BEGIN { while ((getline line <ENVIRON["stored"]) > 0) if (!(line in seen)) { seen[line] = 0; left++ } }
    !($0 in seen) { print; left = 1; exit }
    !seen[$0]++ { left-- }
    END { exit left != 0 }' 2>/dev/null)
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

# Whether a rebase has found the worktree clean, and is yet to take its first step.
is_rebase_starting() {
  [ -f "$gitdir/rebase-merge/onto" ] && [ ! -s "$gitdir/rebase-merge/done" ]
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

line_for_all="changed 000000000000..000000000000 *"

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
    gitrebase*) is_rebase_starting || { is_rebase_step && find_step && [ "${step%% *}" = pick ]; } ;;
    *) return 1 ;;
  esac
}

# Leaves the list in its file, unless Node fails.
make_list() {
  rm -f "$own/list" "$own/snapshot"
  if [ "$caller" = gitadd ]; then
    # A hook packs what git stages at once, so one line can stand for whatever has changed.
    echo "$line_for_all" >"$own/list"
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

# `git status` shows no lines unless it is verbose twice, so it only needs to know that there is one.
is_asked_whether() {
  case $caller in gitstatus*v*v*) return 1 ;; gitstatus*) ;; *) return 1 ;; esac
}

# Git runs the filter several times in one command, and then the file need not be looked at again.
is_still_edited() {
  [ -f "$own/edited" ] && { read -r finder && IFS= read -r line; } <"$own/edited" || return
  path=./${line#* ./}
  { [ "$finder" = "$git_pid" ] && [ "$path" -ot "$own/edited" ]; } || [ "$(stat_all "$path" 2>&1)" = "$line" ]
}

# Whether the line $unknown names a rented cassette that was edited. The state has the text ["NAME","HASH" for each, and
# grep prints the longest match: the name alone if the hash differs.
is_newly_edited() {
  path=./${unknown#* ./}
  [ -f "$path" ] && [ ! -L "$path" ] && hash=$(sha256sum <"$path") && entry="[\"${path#"$cassettes"/}\",\"" &&
    [ "$(LC_ALL=C grep -oF -e "$entry" -e "$entry${hash%% *}" "$own/../state")" = "$entry" ] &&
    printf '%s\n' "$git_pid" "$unknown" >"$own/edited"
}

print_list() {
  [ "$file" = "$1" ] || return 0
  if [ -f "$own/written" ]; then
    # Until a hook has made the cassettes match it, the file is what git wrote.
    sed '/^#/d' "$own/written"
    return 1
  fi
  set_time_ahead
  if is_asked_whether && is_still_edited; then
    echo "$line_for_all"
    return
  elif ! is_list_unused && ! is_as_stored "$own/snapshot" list_cassettes; then
    if is_asked_whether && [ -n "$unknown" ] && is_newly_edited; then
      echo "$line_for_all"
      return
    fi 2>/dev/null
    make_list "$1" 2>/dev/null
  fi
  [ -s "$own/list" ] || return 0
  case $caller in
    # Git aborts no merge that has added this file, while it is modified. A removal is not worth that: it loses nothing.
    gitmerge--abort | gitreset--merge*) sed '/^removed /d' "$own/list" ;;
    *) cat "$own/list" ;;
  esac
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

# Whether no commit of the range $1 touches an archive, or deletes a loose cassette as one from before the migration may.
is_plain() {
  found=$(git --no-literal-pathspecs rev-list -1 --full-history "$1" -- '*.tar.gz' &&
    with_folders git --literal-pathspecs log -1 --full-history --no-renames --diff-filter=D --format=%H "$1" --) &&
    [ -z "$found" ]
} 2>/dev/null

# Sets $plain to the commits of the branch that is being rebased, if they all are. Git removes the note.
find_plain_commits() {
  note=$gitdir/rebase-merge/blockbuster plain=
  [ -f "$note" ] || {
    read -r onto <"$gitdir/rebase-merge/onto" && read -r tip <"$gitdir/rebase-merge/orig-head" &&
      is_plain "$onto..$tip" && git rev-list "$onto..$tip" | tr '\n' ' '
  } >"$note" 2>/dev/null
  read -r plain <"$note"
}

# Whether the commit that a rebase is replaying changes cassettes. Git may find nothing to change for it all the same.
is_replaying_cassettes() {
  find_step
  verb=${step%% *} step=${step#* }
  step=${step#-[cC] }
  find_plain_commits
  case " $plain " in *" ${step%% *} "*) return 1 ;; esac
  ! is_plain "${step%% *}^..${step%% *}"
}

has_stashed_archives() {
  [ -n "$(git --no-literal-pathspecs log -g --first-parent -m --name-only --format= refs/stash -- '*.tar.gz' 2>&1)" ]
}

# Git has changed the worktree, and is yet to move HEAD.
is_worktree_idle() {
  case $caller in
    git*revert* | git*cherry-pick*) return 1 ;;
    git*stashpop* | git*stashapply*) ! has_stashed_archives || return ;;
    # Post-checkout follows.
    gitrebase*) ! is_rebase_starting || [ -f "$gitdir/rebase-merge/autostash" ] || return 0 ;;
  esac
  if is_rebase_step; then
    has_folders && [ -f "$idle/archives" ] && ! is_replaying_cassettes || return
    # Only a pick is sure to change no more than its commit does.
    case $caller:$verb in
      *--ab* | *--sk*) ;;
      gitrebase*:pick | gitrebase*:p) return 0 ;;
    esac
    is_as_stored "$idle/archives" list_archives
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
    [ "${2-}" != 1 ] || caller=${caller:-$(ps -ww -o args= -p "$git_pid" 2>/dev/null | tr -d ' ')}
    case ${2-}:$caller in
      1:gitcheckout-index*) ;;
      1:gitcheckout* | 1:gitswitch*) return 0 ;;
    esac
  fi
  unstashed=
  load "$idle/scope" && [ -z "$unstashed" ] || return
  case $1 in post-*) wake_monitor ;; esac
  for_each_pending is_followed || return

  case $1:${2-}:${3-} in
    post-index-change:1:*) is_worktree_idle ;;
    post-index-change:0:1) is_index_unchanged ;;
    post-index-change:*)
      ! has_new_pick || return
      case $caller in gitstatus* | gitcommit* | stashing) return 0 ;; esac
      # A sparse checkout that widens brings archives, although git reports no change of the worktree.
      { [ ! -f "$gitdir/info/sparse-checkout" ] && for_each_pending has_no_lines; } || is_index_unchanged
      ;;
    prepare-commit-msg:*) [ -z "$staged" ] && ! has_new_pick ;;
    pre-commit:*) echo "$git_pid" 2>/dev/null >"$idle/committer" && is_commit_idle ;;
    # Within a rebase, post-index-change or the end of it brings the cassettes in step.
    post-commit:*) [ -d "$gitdir/rebase-merge" ] || { [ -z "$waiting$staged" ] && { has_run_pre_commit || is_in_step; }; } ;;
    post-applypatch:*) [ -z "$waiting$staged" ] && is_in_step && ! grep -qs '^diff --git .*\.tar\.gz' "$gitdir/rebase-apply/patch" ;;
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
