#!/usr/bin/env bash
# Builds the user's TS 26.268 sources and learns their tables, then runs a measuring program with them in the peer's place.
# Exit codes: 1 if their signals differ from ours, 2 if another step fails, or else the program's.
set -euo pipefail
source "$(dirname "$0")/common.sh"
[[ $# -gt 1 && -n $1 ]] || fail "usage: make campaign REF=DOWNLOAD, or make bench REF=DOWNLOAD"

not_measured() {
  if [[ $doing == Naming ]]; then
    echo "NOT MEASURED. The signals of your copy differ from ours, so no tables can be learnt: see $survey/facts.txt."
    exit 1
  fi
  echo "NOT MEASURED. This step failed: $doing."
  exit 2
}
trap 'not_measured >&2' EXIT

# Standard output is kept for the result.
{
  source "$root/c-tests/learn.sh"
  step "Linking your copy for measuring"
  "${cc[@]}" "${strict[@]}" -fPIC -shared -I"$root/c-tests/peer" "$root/c-tests/src/copy.c" "$out/other.so" -o "$out/copy.so"
  step Measuring
} >&2

trap - EXIT
exec "${@:2}" --ref="$1" --ref-out="$out"
