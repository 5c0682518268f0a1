#!/usr/bin/env bash
# The newest git that Debian has, with each way to store refs and name objects.
#   new-git.sh              runs the tests
#   new-git.sh --path KIND  prints the folder to put first on PATH. KIND is files, reftable or sha256.
# shellcheck source=scripts/platforms/lib.sh
source "$(dirname "$0")/lib.sh"

root=$cache/git

# The tests shut out git's variables and configuration, so each kind of repository gets a `git` that makes it.
write_git() {
  mkdir -p "$root/$1"
  cat >"$root/$1/git" <<END
#!/bin/sh
export GIT_EXEC_PATH='$root/usr/lib/git-core' GIT_TEMPLATE_DIR="\${GIT_TEMPLATE_DIR-$root/usr/share/git-core/templates}"
export GIT_DEFAULT_REF_FORMAT=$2 GIT_DEFAULT_HASH=$3
exec '$root/usr/bin/git' "\$@"
END
  chmod +x "$root/$1/git"
}

if [[ ! -e $root/ready ]]; then
  need_debian
  need_packages patchelf
  unpack_debian sid "$root" install git
  use_own_libraries "$root" "$root"/usr/bin/git* "$root"/usr/lib/git-core/*
  write_git files files sha1
  write_git reftable reftable sha1
  write_git sha256 files sha256
  touch "$root/ready"
fi

if [[ ${1:-} == --path ]]; then
  echo "$root/${2:-files}"
  exit
fi
