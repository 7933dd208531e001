#!/usr/bin/env bash
# The harness under ASan and UBSan, proof that it can fail, and calls through the static library.
set -euo pipefail
source "$(dirname "$0")/common.sh"
out=$target/harness
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$root/c-tests/harness.sh" "${sanitize[@]}"

# catches FILE SED_SCRIPT PATTERN: the harness finds this fault in a copy of the peer, and says where.
catches() {
  cp "$root"/c-tests/peer/* "$scratch"
  chmod u+w "$scratch"/*
  edit "$scratch/$1" "$2"
  build_peer "$scratch" "$scratch/faulty.so"
  expect 1 "$3" "$out/harness" compare "$out/lib/libecall_modem.so" "$scratch/faulty.so"
}

echo "Faults planted in the peer, each of which must be found:"
catches waveform.c 's/n % samples\);/n % samples) + (robust \&\& rv == 7 \&\& n == 3205);/' \
  'robust MSD .*version 7, symbol 100, .*wrong samples: 1$'
catches ecall_rom.c '/^const Ord16 redVerIndex/,/^\};/{/^\};/s/.*/    , [5][700] = 1\n};/;}' \
  'fast MSD .*redVerIndex\[5\]\[699\.\.701\]'
catches modem_psap.c 's/ACKS = 5/ACKS = 6/' 'PSAP: burst [0-9]+: ours is missing, the other.s ACK'
catches modem_ivs.c 's/higher \? 7 : 6/higher ? 9 : 6/' 'timing: our HLACKRECEIVED is [23]\.00 frames sooner'

"${cc[@]}" "${strict[@]}" "${sanitize[@]}" -I"$root/c-tests/peer" "$root/c-tests/application.c" \
  "$root"/c-tests/peer/*.c -o "$scratch/with-peer" -lm
"${cc[@]}" "${strict[@]}" "${sanitize[@]}" -I"$root/include" "$root/c-tests/application.c" \
  "$out/lib/libecall_modem.a" -o "$scratch/with-ours"
"$root/c-tests/cross-call.sh" "$scratch/with-ours" "$scratch/with-peer"
