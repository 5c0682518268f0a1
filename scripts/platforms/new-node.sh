#!/usr/bin/env bash
# The newest LTS of Node: the demo, and the tests of what depends on the engine.
# shellcheck source=scripts/platforms/lib.sh
source "$(dirname "$0")/lib.sh"

version=24
root=$cache/node-$version

if [[ ! -e $root/ready ]]; then
  from_conda_forge "$root/prefix" "nodejs=$version"
  # The prefix has other programs too, which must not replace the machine's.
  mkdir -p "$root/bin"
  ln -sf "$root/prefix/bin/node" "$root/bin/node"
  touch "$root/ready"
fi

export PATH=$root/bin:$PATH
[[ $(node --version) == "v$version".* ]]
(cd "$checkout" && npm run demo)
run_tests test/package.test.ts test/platforms/code-cache "$@"
