#!/usr/bin/env bash
# However a PSAP is linked with the library in target/lib, it gets each MSD, or fails aloud and acknowledges none.
set -euo pipefail
source "$(dirname "$0")/../common.sh"
lib=$root/target/lib src=$root/c-tests/api work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
static=$lib/libecall_modem.a
shared=(-L"$lib" -lecall_modem "-Wl,-rpath,$lib")
shrunk=(-fvisibility=hidden -flto -ffunction-sections '-Wl,--gc-sections')
build() { "${cc[@]}" "${strict[@]}" -I"$root/include" "$src/handover.c" "$@" -o psap; }

delivers() { expect 0 '^10 of 10 MSDs.*acknowledged 1, timeouts 0, logs 0, aborts 0$' "$@" >/dev/null; }
# refuses PATTERN COMMAND...: the pattern is for what the other callbacks were told.
refuses() {
  local line
  for line in "^0 of 10 MSDs.*acknowledged 0, $1\$" 'PsapReceiveMsd is missing or not exported' 'an MSD is lost'; do
    expect 0 "$line" "${@:2}" >/dev/null
  done
}
untold='timeouts 0, logs 0, aborts 0'

build "${shrunk[@]}" "$static"
delivers ./psap
build -fvisibility=hidden "${shared[@]}"
delivers ./psap
build "${shrunk[@]}" "${shared[@]}"
delivers ./psap

# The header's declaration is renamed too, so the compiler has nothing to say.
expect 1 'undefined .*PsapReceiveMsd' build -DPsapReceiveMsd=Misspelt "$static" >/dev/null
build -DPsapReceiveMsd=Misspelt "${shared[@]}"
refuses 'timeouts 1, logs 2, aborts 2' ./psap

echo '{ local: Psap*; Abort; LogInfo; };' >hide.map
build -Wl,--version-script=hide.map "${shared[@]}"
refuses "$untold" ./psap

"${cc[@]}" "${strict[@]}" "$src/linking/loader.c" -ldl -o loader
build -shared -fPIC "${shared[@]}"
delivers ./loader ./psap
refuses "$untold" ./loader "$lib/libecall_modem.so" ./psap
