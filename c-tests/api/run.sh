#!/usr/bin/env bash
# Tests the library in target/lib as C programs see it.
set -euo pipefail
source "$(dirname "$0")/../common.sh"
cd "$root"
lib=$PWD/target/lib src=c-tests/api work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
strict=(-Wall -Wextra -Werror -pedantic -Iinclude)
build() { "${CC:-cc}" -std=c11 -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all "${strict[@]}" "$@"; }

for language in c:c89 c:c11 c++:c++98 c++:c++17; do
  [[ $language == c:* || -n ${CI:-} ]] || command -v c++ >/dev/null || continue
  for header in include/*.h; do
    "${CC:-cc}" -x "${language%:*}" -std="${language#*:}" "${strict[@]}" -fsyntax-only "$header"
  done
done

declared=$(cat include/*.h | grep -v '^extern\|^ *[/*]' | grep -oE '\b(Ivs|Psap|ecall_)\w+\(' | tr -d '(' | sort -u)
exported() { nm "$@" --defined-only | awk 'NF == 3 { print $3 }' | sort; }
diff <(echo "$declared") <(exported -g "$lib/libecall_modem.a") || fail "the .a does not export just the API"
diff <(echo "$declared") <(exported -D "$lib/libecall_modem.so") || fail "the .so does not export just the API"

ecall tables import c-tests/import-case/ecall_rom.c -o "$work/other.tables" >/dev/null 2>&1
for link in "-L$lib -lecall_modem -Wl,-rpath,$lib" "$lib/libecall_modem.a"; do
  read -ra link <<<"$link"
  for program in "$src"/*.c; do
    build "$program" "${link[@]}" -pthread -o "$work/test"
    "$work/test" "$work/other.tables" || fail "$program failed with ${link[*]}"
  done
  build -DIVS "$src/one_end.c" "${link[@]}" -o "$work/ivs-only"
  "$work/ivs-only"
done
build "$src/one_end.c" "$lib/libecall_modem.a" -o "$work/psap-only"
[[ $(nm "$work/ivs-only") != *Psap* ]] || fail "an IVS-only program links PSAP code"
[[ $(nm "$work/psap-only") != *Ivs* ]] || fail "a PSAP-only program links IVS code"

echo '#[no_mangle] pub extern "C" fn other() { println!("{:?}", vec![1]) }' |
  rustc - --crate-type staticlib -o "$work/libother.a"
build -Wl,-u,other "$src/callbacks.c" "$lib/libecall_modem.a" "$work/libother.a" -o "$work/beside-rust"
"$work/beside-rust"

"$src/linking.sh"

# join CALLER ANSWERER: two examples call each other, and each leaves a log.
join() {
  local end
  for end; do build -std=c89 "c-tests/examples/$end.c" "$lib/libecall_modem.a" -o "$work/$end"; done
  mkfifo "$work/to-$1"
  # shellcheck disable=SC2094
  timeout 20 "$work/$1" <"$work/to-$1" 2>"$work/$1.log" | timeout 20 "$work/$2" >"$work/to-$1" 2>"$work/$2.log"
}
join ivs psap
grep -q '^01020304050600A20000' "$work/psap.log" && grep -q 'acknowledged with 0' "$work/ivs.log" ||
  fail "the modem examples did not complete a call"
join vehicle centre
diff <(printf 'vehicle: %s\n' 'dial 112, automatic' 'MSD acknowledged' clear-down 'hang up') "$work/vehicle.log" &&
  diff <(printf 'centre: %s\n' 'crash of ZZZEXAMPLE0000112 at 1700000000' 'operator, with the MSD') "$work/centre.log" ||
  fail "the procedure examples did not complete a call"

build c-tests/examples/host/{,mock/}*.c "$lib/libecall_modem.a" -o "$work/host"
timeout 60 "$work/host" all >"$work/host.log" || fail "the whole host failed after:"$'\n'"$(tail -n 30 "$work/host.log")"
echo "C API: all checks passed"
