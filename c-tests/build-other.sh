#!/usr/bin/env bash
# Builds the modem among the C sources under SOURCE_DIR into OUT_DIR/other.so. It writes nothing there.
# Everything goes into an archive, from which the linker takes only what the API needs. So a demo,
# or a tool that does not compile here, does no harm.
set -euo pipefail
source "$(dirname "$0")/common.sh"
(($# == 2)) || fail "usage: build-other.sh SOURCE_DIR OUT_DIR"
sources=$1 objects=$2/objects log=$2/build.log
read -ra flags <<<"${REF_CFLAGS:-}"
api=(IvsReset IvsProcess IvsSendStart PsapReset PsapProcess PsapSendStart PsapSendHlack)
# The harness does without these, if it must.
halves=({Ivs,Psap}{Rx,Tx}{Reset,Process})
application=(main Abort LogInfo IvsCatchEvent IvsReceiveHlack PsapCatchEvent PsapReceiveMsd)

# find_sources TESTS...: hidden files are what archivers and editors leave behind.
find_sources() { find -L "$sources" -mindepth 1 -name '.*' -prune -o -type f "$@"; }

# Old C is welcome: no warnings, and none of the errors that newer compilers have made of them.
lenient=(-std=gnu99 -O2 -g -w -fPIC -fcommon -fno-strict-aliasing -fwrapv -Wno-implicit-function-declaration
  -Wno-implicit-int -Wno-int-conversion -Wno-incompatible-pointer-types)
while IFS= read -rd '' folder; do
  lenient+=(-idirafter "$folder")
done < <(find_sources -iname '*.h' -printf '%h\0' | sort -zu)

rm -rf "$objects"
mkdir -p "$objects"
: >"$log"
modem=() demos=() count=0
while IFS= read -rd '' file; do
  object=$objects/$((++count))-${file##*/}.o
  if ! "${cc[@]}" "${lenient[@]}" "${flags[@]}" -x c -c "$file" -o "$object" 2>>"$log"; then
    echo "Left out, as it does not compile: $file (see $log)"
    continue
  fi
  if [[ $(nm --defined-only "$object") =~ \ T\ main($|[[:space:]]) ]]; then
    demos+=("$object")
  else
    modem+=("$object")
  fi
  # The harness brings its own callbacks.
  objcopy "${application[@]/#/--localize-symbol=}" "$object"
done < <(find_sources -iname '*.c' -print0 | sort -z)
((${#modem[@]} + ${#demos[@]})) || fail "no C file under $sources compiles; see $log"

ar rcs "$objects/all.a" "${modem[@]}" "${demos[@]}"
"${cc[@]}" -shared "${flags[@]}" "${api[@]/#/-Wl,-u,}" "${halves[@]/#/-Wl,-u,}" "$objects/all.a" -o "$2/other.so" -lm
defined=$(nm -D --defined-only "$2/other.so")
for name in "${api[@]}"; do
  grep -qw "$name" <<<"$defined" || fail "nothing under $sources that compiles defines $name; see $log"
done
