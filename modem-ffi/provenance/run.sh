#!/usr/bin/env bash
# Prints the provenance of the tables that ECALL_TABLES names, or fails with the cause.
set -euo pipefail
[[ -n ${ECALL_TABLES:-} ]] || { echo stand-in && exit; }
root=$(cd "$(dirname "$0")/../.." && pwd)
file=$ECALL_TABLES
read -ra cargo <<<"${CARGO:-cargo}"
# It runs here, whatever the library is built for.
host=$("${cargo[@]}" -vV | sed -n 's/^host: //p')
unset ECALL_TABLES RUSTFLAGS
"${cargo[@]}" run --quiet --locked --manifest-path "$root/Cargo.toml" --package ecall-provenance --profile script \
  --target "$host" -- "$file"
