#!/usr/bin/env bash
# Decodes the PSAP test files of TS 26.269 under DIR and, given the harness, plays each to both PSAPs.
# It lists the results, and fails only if it cannot run.
set -euo pipefail
source "$(dirname "$0")/common.sh"
(($# == 2 || $# == 5)) || fail "usage: vectors.sh DIR TABLE_FILE [HARNESS OURS.so OTHER.so]"
mapfile -d '' files < <(find -L "$(realpath -- "$1")" -mindepth 1 -name '.*' -prune -o -type f \
  -iname '*pcmulout*.pcm' -print0 | sort -zV)
((${#files[@]})) || fail "there is no *pcmulout*.pcm under $1; unpack the files of TS 26.269 there"

cat <<'NOTE'
We have not seen these files. Each is assumed to be the uplink as the PSAP hears it: headerless, mono,
8 kHz, 16-bit little-endian, from the frame in which it begins to pull. This is no conformance test.
Compare each MSD with campaign_conformance_test.txt yourself.
NOTE
decoded=0
for file in "${files[@]}"; do
  if output=$(ecall decode --tables "$2" --format s16le "$file" 2>&1); then
    ((++decoded))
    sed -nE 's/^MSD ([0-9A-F]+)$/\1/p' <<<"$output" | while read -r msd; do echo "${file##*/}: good CRC, MSD $msd"; done
  else
    echo "${file##*/}: FAILED, $(tail -n1 <<<"$output" | sed 's/^ecall: //')"
  fi
done
echo "$decoded of ${#files[@]} files gave a good CRC."
(($# == 2)) || "$3" vectors "$4" "$5" "${files[@]}" || (($? == 1))
