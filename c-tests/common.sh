# Steps that the scripts here share. Source it from bash.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
read -ra cc <<<"${CC:-cc}"
strict=(-std=c11 -O2 -g -Wall -Wextra -Werror)
sanitize=('-fsanitize=address,undefined' -fno-sanitize-recover=all)

fail() {
  echo "${0##*/}: $*" >&2
  exit 2
}

# The ecall program of this checkout, with the default tables and no SIP. ECALL names one that is built already.
ecall() {
  if [[ -n ${ECALL:-} ]]; then
    "$ECALL" "$@"
    return
  fi
  env -u ECALL_TABLES "${CARGO:-cargo}" run --quiet --locked --manifest-path "$root/modem-cli/Cargo.toml" \
    --no-default-features -- "$@"
}

# build_library OUT_DIR [TABLE_FILE]
build_library() {
  env -u SYMBOL_PREFIX -u ECALL_TABLES ${2:+"ECALL_TABLES=$2"} "$root/modem-ffi/package.sh" "$1"
}

# build_harness OUT [CFLAGS...]
build_harness() {
  "${cc[@]}" "${strict[@]}" "${@:2}" -I"$root/include" -rdynamic "$root"/c-tests/harness/*.c -o "$1" -ldl
}

# build_peer SOURCE_DIR OUT.so [CFLAGS...]
build_peer() {
  "${cc[@]}" -O2 -g -fPIC -shared "${@:3}" "$1"/*.c -o "$2" -lm
}

# record_lines HARNESS OUT_DIR [OPTIONS OF ecall simulate...]: coded and lossy calls, OUT_DIR/gsm-fr-*.pcm.
# Full rate is the one codec that needs no system library.
record_lines() {
  local loss seed messages
  rm -f "$2"/gsm-fr-*.pcm
  for loss in 0 5 10; do
    for seed in {1..8}; do
      # The harness wants headerless stereo, so the warning about that is shown only beside a failure.
      messages=$(ecall simulate --codec gsm-fr --loss $loss --seed "$seed" --msd "$("$1" msd)" \
        --record "$2/gsm-fr-loss-$loss-seed-$seed.pcm" "${@:3}" 2>&1 >/dev/null) || fail "$messages"
    done
  done
}

# expect EXIT_CODE PATTERN COMMAND...: the command ends so, and prints a line that matches.
expect() {
  local output code=0
  output=$("${@:3}" 2>&1) || code=$?
  [[ $code == "$1" ]] && grep -m1 -E -- "$2" <<<"$output" && return
  echo "$output" >&2
  fail "expected exit code $1 (got $code) and /$2/ from: ${*:3}"
}

# edit FILE SED_SCRIPT: changes a copy of a source, and fails if nothing matched.
edit() {
  sed -E "$2" "$1" >"$1.edited"
  cmp -s "$1" "$1.edited" && fail "$2 changes nothing in $1"
  mv -f "$1.edited" "$1"
}
