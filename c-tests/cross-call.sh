#!/usr/bin/env bash
# Lets two builds of application.c call each other: both ways round, pull and push.
set -euo pipefail
source "$(dirname "$0")/common.sh"
(($# == 2)) || fail "usage: cross-call.sh APPLICATION APPLICATION"
line=$(mktemp -d)
trap 'rm -rf "$line"' EXIT
mkfifo "$line/downlink"

call() {
  "$1" ivs "$3" <"$line/downlink" | "$2" psap "$3" >"$line/downlink" || fail "$3 from $1 to $2 failed"
}

for mode in pull push; do
  call "$1" "$2" $mode
  call "$2" "$1" $mode
done
echo "${1##*/} and ${2##*/}: 4 calls completed"
