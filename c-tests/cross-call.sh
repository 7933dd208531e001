#!/usr/bin/env bash
# Lets two builds of application.c call each other: both ways round, pull and push. Each judges its own end.
set -euo pipefail
source "$(dirname "$0")/common.sh"
(($# == 2)) || fail "usage: cross-call.sh APPLICATION APPLICATION"
line=$(mktemp -d)
trap 'rm -rf "$line"' EXIT
mkfifo "$line/downlink"

call() {
  local end
  "$1" ivs "$3" <"$line/downlink" | tee "$line/ivs" | "$2" psap "$3" | tee "$line/psap" >"$line/downlink" ||
    fail "$3 from $1 to $2 failed"
  for end in ivs psap; do
    (($(tr -d '\0' <"$line/$end" | wc -c) > 0)) || fail "$3 from $1 to $2 failed: the $end end wrote no sound to stdout"
  done
}

for mode in pull push; do
  call "$1" "$2" $mode
  call "$2" "$1" $mode
done
echo "${1##*/} and ${2##*/}: 4 calls completed"
