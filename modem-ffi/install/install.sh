#!/usr/bin/env bash
# Builds and installs the library, its headers and the ecall program under $DESTDIR$PREFIX.
# ECALL_TABLES names the table file to build in. Stand-ins are refused unless STAND_IN=1.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$here/../.." && pwd)
prefix=${PREFIX:-/usr/local}
cargo=("${CARGO:-cargo}" --quiet --locked)
manifest=(--manifest-path "$root/Cargo.toml")

fail() {
  echo "install: $*" >&2
  exit 1
}

[[ $prefix != '~'* ]] || fail "the shell left the ~ in PREFIX=$prefix; write \$HOME instead"
[[ -z ${DESTDIR:-} || $prefix == /* ]] || fail "with DESTDIR, PREFIX must be an absolute path"
tables=stand-in
if [[ -n ${ECALL_TABLES:-} ]]; then
  [[ -f $ECALL_TABLES ]] || fail "ECALL_TABLES=$ECALL_TABLES is not a file"
  ECALL_TABLES=$(realpath "$ECALL_TABLES")
  shown=$(env -u ECALL_TABLES "${cargo[@]}" run "${manifest[@]}" --bin ecall -- tables show "$ECALL_TABLES" --json)
  [[ $shown =~ \"provenance\":\ *\"([a-z-]+)\" ]] || fail "cannot tell which tables $ECALL_TABLES holds"
  tables=${BASH_REMATCH[1]}
else
  unset ECALL_TABLES
fi
if [[ $tables == stand-in && ${STAND_IN:-} != 1 ]]; then
  fail "refusing the made-up stand-in tables, with which no MSD passes to or from a real eCall modem.
Run 'make reference REF=DOWNLOAD' and pass its table file as ECALL_TABLES=FILE, or set STAND_IN=1 for a trial."
fi

# Build everything first, so that a failure installs nothing.
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
"$root/modem-ffi/package.sh" "$stage"
"${cargo[@]}" build "${manifest[@]}" --release --bin ecall
program=${CARGO_TARGET_DIR:-$root/target}/release/ecall
version=$("$program" --version)
version=${version##* }
major=${version%%.*}
for template in "$here"/*.in; do
  sed "s/@VERSION@/$version/; s/@MAJOR@/$major/; s/@TABLES@/$tables/" "$template" >"$stage/$(basename "$template" .in)"
done

to=${DESTDIR:-}$prefix
(umask 022 && mkdir -p "$to"/{bin,include,lib/pkgconfig,lib/cmake/ecall_modem})
install -m 755 "$program" "$to/bin"
install -m 644 "$root"/include/*.h "$to/include"
[[ -z ${SYMBOL_PREFIX:-} ]] || install -m 644 "$stage/ecall_prefix.h" "$to/include"
install -m 644 "$stage/libecall_modem.a" "$to/lib"
install -m 755 "$stage/libecall_modem.so" "$to/lib/libecall_modem.so.$version"
ln -sf "libecall_modem.so.$version" "$to/lib/libecall_modem.so.$major"
ln -sf "libecall_modem.so.$major" "$to/lib/libecall_modem.so"
install -m 644 "$stage"/*.pc "$to/lib/pkgconfig"
install -m 644 "$stage"/*.cmake "$to/lib/cmake/ecall_modem"
echo "Installed ecall_modem $version in $to, with $tables tables."
[[ $tables != unconfirmed ]] || echo "install: warning: no recording has confirmed these tables' conventions" >&2
