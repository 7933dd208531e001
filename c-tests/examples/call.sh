#!/usr/bin/env bash
# Builds vehicle.c and centre.c against the library of `make lib`, and lets them call each other through a pipe.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for end in vehicle centre; do
  ${CC:-cc} -Wall -Wextra -Werror -Iinclude "c-tests/examples/$end.c" target/lib/libecall_modem.a -o "$work/$end"
done
# The programs have the audio on standard input and output, and say what happens on standard error.
mkfifo "$work/downlink"
# shellcheck disable=SC2094
"$work/vehicle" <"$work/downlink" | "$work/centre" >"$work/downlink"
