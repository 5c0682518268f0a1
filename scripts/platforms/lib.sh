# shellcheck shell=bash
# What the platform scripts share. Each sets its condition up once, below $cache, and runs the tests that matter there.
set -euo pipefail

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck disable=SC2034 # The scripts use it.
cache=${BLOCKBUSTER_PLATFORM_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/blockbuster-platforms}

# Ends the script with the status that tells "this machine cannot" from "a test failed".
skip() {
  echo "Skipped: $*" >&2
  exit 77
}

need_debian() {
  [[ $(dpkg --print-architecture 2>/dev/null) == amd64 ]] || skip "this needs Debian on x86-64."
}

# Installs those of the machine's own Debian packages that it lacks.
need_packages() {
  local package missing=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || skip "install these first: apt-get install ${missing[*]}"
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

need_micromamba() {
  command -v micromamba >/dev/null || skip "this needs micromamba, to install programs from conda-forge."
}

# from_conda_forge PREFIX [FLAG...] PACKAGE...
from_conda_forge() {
  need_micromamba
  rm -rf "$1"
  micromamba create --yes --quiet --override-channels --channel conda-forge --prefix "$@" >&2 ||
    skip "micromamba could not install from conda-forge: ${*:2}"
}

# unpack_debian SUITE ROOT PACKAGE...
# Unpacks packages of another Debian release from the source that the machine uses. Apt works in a folder of its own,
# so nothing that is installed changes.
unpack_debian() {
  local suite=$1 root=$2 apt=$2.apt release source archive
  shift 2
  release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
  # shellcheck disable=SC2016 # These are apt's placeholders.
  source=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(COMPONENT) $(REPO_URI)' |
    awk -v release="$release" '$1 == release && $2 == "main" && !seen++ { print $3 }')
  [[ $source ]] || skip "apt has no source for Debian's main archive."

  rm -rf "$root" "$apt"
  mkdir -p "$root" "$apt"/{lists/partial,archives/partial,parts}
  touch "$apt/status"
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $source $suite main" >"$apt/sources.list"
  local options=(
    -qq -o "Dir::Etc::SourceList=$apt/sources.list" -o "Dir::Etc::SourceParts=$apt/parts" -o "Dir::Cache=$apt"
    -o "Dir::State::Lists=$apt/lists" -o "Dir::State::Status=$apt/status" -o Debug::NoLocking=1
    -o "APT::Sandbox::User=$(id -un)"
  )
  apt-get "${options[@]}" update --error-on=any || skip "the machine's Debian source does not give $suite."
  (cd "$apt/archives" && apt-get "${options[@]}" download "$@" >&2)
  for archive in "$apt"/archives/*.deb; do dpkg -x "$archive" "$root"; done
  rm -rf "$apt"
}

# use_own_libraries ROOT FILE...
# Points unpacked programs at the C library beside them. LD_LIBRARY_PATH would also reach the hooks that they start.
use_own_libraries() {
  local libraries=$1/usr/lib/x86_64-linux-gnu file
  shift
  for file; do
    if [[ -L $file ]] || ! patchelf --print-interpreter "$file" &>/dev/null; then continue; fi
    patchelf --set-interpreter "$libraries/ld-linux-x86-64.so.2" --force-rpath --set-rpath "$libraries" "$file"
  done
}

run_tests() {
  # Installing from the registry is the same everywhere, and slow.
  (cd "$checkout" && BLOCKBUSTER_TEST_REGISTRY="" npx --no -- vitest run "$@")
}
