#!/usr/bin/env bash
# Runs every platform's tests, and ends with a line for each. One that this machine cannot set up is skipped.
cd "$(dirname "$0")" || exit

summary=
failed=0
for platform in new-git new-node ignore-case wine; do
  printf '\n== Platform: %s\n' "$platform"
  started=$SECONDS
  bash "$platform.sh"
  case $? in
    0) outcome=passed ;;
    77) outcome="SKIPPED, for the reason given above" ;;
    *) outcome=FAILED failed=1 ;;
  esac
  summary+="$platform: $outcome ($((SECONDS - started)) s)"$'\n'
done
printf '\n%s' "$summary"
exit "$failed"
