#!/usr/bin/env bash
# Builds libecall_modem.a for an ELF target, and unless that is bare metal also libecall_modem.so.
#
#   package.sh OUT_DIR
#
#   ECALL_TABLES=FILE    build these tables in; for a TARGET, stand-ins draw a warning
#   TARGET=TRIPLE        a Rust target other than the host
#   CROSS=PREFIX         that target's binutils, such as arm-none-eabi-
#   CC, LDFLAGS          link the shared library; CC is ${CROSS}gcc by default
#   SYMBOL_PREFIX=p_     put this before every export and callback; writes OUT_DIR/ecall_prefix.h
#   FEATURES=LIST        features of modem-ffi; on bare metal, the optional parts are off unless named
#   CARGO, CARGO_FLAGS   how to run cargo
#
# The library that cargo builds from library/ exports Rust's whole runtime. This script's has a member for
# each part of the API, and no other global symbol. A missing callback is then a link error.
set -euo pipefail

out=${1:?usage: package.sh OUT_DIR}
root=$(cd "$(dirname "$0")/.." && pwd)
target=${TARGET:-} cross=${CROSS:-} prefix=${SYMBOL_PREFIX:-}
build=${CARGO_TARGET_DIR:-$root/target}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

CALLBACKS=(IvsCatchEvent IvsReceiveHlack PsapCatchEvent PsapReceiveMsd)
OPTIONAL=(Abort LogInfo)
FROM_LIBC='mem(cpy|move|set|cmp)|bcmp|strlen|abort|write|getauxval|_GLOBAL_OFFSET_TABLE_'

[[ -z $target ]] || provenance=$("$root/modem-ffi/provenance/run.sh")
bare_metal=
[[ $target != *-none* ]] || bare_metal=1
# Firmware counts flash; a call centre counts time.
[[ -z $bare_metal ]] || export CARGO_PROFILE_LIBRARY_OPT_LEVEL=${CARGO_PROFILE_LIBRARY_OPT_LEVEL:-2}
# Another run, with other tables, would overwrite cargo's output before we have read it.
mkdir -p "$build" "$out"
exec 9>"$build/package.lock"
flock 9
# shellcheck disable=SC2086
${CARGO:-cargo} rustc --quiet --locked --manifest-path "$root/modem-ffi/Cargo.toml" --target-dir "$build" --profile library \
  --crate-type staticlib ${bare_metal:+--no-default-features} --features "standalone,${FEATURES:-}" ${target:+--target "$target"} ${CARGO_FLAGS:-} \
  -- -C llvm-args=-enable-global-merge=false # merged data could not be cut into members
cp "$build/$target/library/libmodem_ffi.a" "$work/rust.a"
flock -u 9

symbols() { "${cross}nm" "$@" 2>/dev/null | awk 'NF > 1 { print $NF }' | sort -u; }
"${cross}ar" p "$work/rust.a" "$("${cross}ar" t "$work/rust.a" | grep ^modem_ffi)" >"$work/crate"
mapfile -t api < <(symbols -g --defined-only "$work/crate" | grep -E '^(Ivs|Psap|ecall_)')

# Each member has its own copy of what it calls. Firmware links with --gc-sections, so a vehicle's parts can share one.
merge=${bare_metal:+'s/^ecall_(msd|fixes|procedure|ims) /ecall_vehicle /'}
# IvsReset belongs to Ivs, and ecall_psap_init to ecall_psap. An end's callbacks are registered in its own member.
parts() {
  printf '%s\n' "${api[@]}" | sed -E 's/^ecall_dropin_register_ivs$/Ivs &/; s/^ecall_dropin_register_psap$/Psap &/; t
    s/^(Ivs|Psap|ecall_[a-z]+).*/\1 &/' | sed -E "$merge"
}
weak=("${OPTIONAL[@]}")
# On 32-bit PowerPC one table ties all code and data together. The archive then has one member, which must
# serve programs without callbacks too.
if [[ $("${cross}objdump" -h "$work/crate") == *.got2* ]]; then
  parts() { printf 'ecall_modem %s\n' "${api[@]}"; }
  weak+=("${CALLBACKS[@]}")
fi
emulation=()
[[ $target != riscv32* ]] || emulation=(-m elf32lriscv)

for name in "${api[@]}" "${CALLBACKS[@]}" "${OPTIONAL[@]}"; do echo "$name $prefix$name"; done >"$work/prefixed"
for part in $(parts | cut -d' ' -f1 | sort -u); do
  member=$work/$part.o
  parts | sed -n "s/^$part //p" >"$work/exports"
  mapfile -t roots < <(sed 's/^/--undefined=/' "$work/exports")
  "${cross}ld" "${emulation[@]}" -r --unique --force-group-allocation --gc-sections --strip-debug "${roots[@]}" "$work/rust.a" -o "$member"
  "${cross}objcopy" --keep-global-symbols="$work/exports" "${weak[@]/#/--weaken-symbol=}" "$member"
  "${cross}objcopy" --strip-unneeded -R .llvmbc -R .llvmcmd "$member"
  symbols -u "$member" | sed -n 's/^import_\(.*\)/& \1/p' >"$work/imports"
  [[ ! -s $work/imports ]] || "${cross}objcopy" --redefine-syms="$work/imports" "$member"

  known=$(IFS='|' && echo "${api[*]}|${CALLBACKS[*]}|${OPTIONAL[*]}|$FROM_LIBC")
  if unknown=$(symbols -u "$member" | grep -vxE "$known"); then
    echo "package.sh: $part needs symbols that no application has: $unknown" >&2
    exit 1
  fi
  [[ -z $prefix ]] || "${cross}objcopy" --redefine-syms="$work/prefixed" "$member"
done

rm -f "$out/libecall_modem.a" "$out/ecall_prefix.h"
"${cross}ar" crsD "$out/libecall_modem.a" "$work"/*.o
if [[ -n $prefix ]]; then
  { echo '/* Include this before the other headers. */' && sed 's/^/#define /' "$work/prefixed"; } >"$out/ecall_prefix.h"
fi

if [[ -z $bare_metal ]]; then
  # One shared library serves programs with either end's callbacks, or none.
  for member in "$work"/*.o; do "${cross}objcopy" "${CALLBACKS[@]/#/--weaken-symbol=$prefix}" "$member"; done
  compiler=cc
  [[ -z $cross ]] || compiler=${cross}gcc
  # shellcheck disable=SC2086
  ${CC:-$compiler} -shared -Wl,-soname,libecall_modem.so.0,-Bsymbolic-functions,-z,noexecstack,-z,defs ${LDFLAGS:-} \
    "$work"/*.o -o "$out/libecall_modem.so.0"
  ln -sf libecall_modem.so.0 "$out/libecall_modem.so"
fi

# Last, so that nothing scrolls it away.
if [[ -n $target && $provenance == stand-in ]]; then
  cat >&2 <<WARNING
********************************************************************************
WARNING: $out/libecall_modem.a holds the made-up STAND-IN TABLES.
With them, no MSD passes to or from a real eCall modem. DO NOT SHIP IT.
Run 'make reference REF=DOWNLOAD' and pass its table file as ECALL_TABLES=FILE.
********************************************************************************
WARNING
fi
