#!/usr/bin/env bash
# Compares the drop-in with the peer. Arguments are extra C flags for the harness and the peer.
set -euo pipefail
source "$(dirname "$0")/common.sh"
out=$target/harness
mkdir -p "$out"

build_library "$out/lib"
build_harness "$out/harness" "$@"
build_peer "$root/c-tests/peer" "$out/peer.so" "$@"
record_lines "$out/harness" "$out"
"$out/harness" compare "$out/lib/libecall_modem.so" "$out/peer.so" "$out"/gsm-fr-*.pcm
