#!/usr/bin/env bash
# The standalone program in place of the package's: the tests of the hooks, the set-up and every kind of command.
# Arguments go to Vitest, in place of that choice.
# shellcheck source=scripts/platforms/lib.sh
source "$(dirname "$0")/lib.sh"

(($#)) || set -- test/{cli/,operations/,hooks/commits,setup/{install,migrate,adoption,doctor}.test,runners/run.test,review/diff-command,secrets/commit,freshness/rerecord}
BLOCKBUSTER_STANDALONE=1 run_tests "$@"
