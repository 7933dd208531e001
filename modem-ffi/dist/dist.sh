#!/usr/bin/env bash
# Writes OUT_DIR/ecall-modem-VERSION.tar.gz: the library's source and all that it depends on, to build offline.
set -euo pipefail
mkdir -p "${1:?usage: dist.sh OUT_DIR}"
out=$(realpath "$1")
root=$(cd "$(dirname "$0")/../.." && pwd)
read -ra cargo <<<"${CARGO:-cargo}"
name=ecall-modem-$(sed -n 's/^version = "\(.*\)"$/\1/p' "$root/Cargo.toml")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/$name"
cd "$root"

CRATES=(modem-{core,msd,proto,ip,ctm,ffi} modem-ffi/{library,provenance})
for crate in "${CRATES[@]}"; do
  cp -r --parents "$crate"/{Cargo.toml,src} "$work/$name"
  [[ ! -e $crate/build.rs ]] || cp --parents "$crate/build.rs" "$work/$name"
done
cp -r --parents Cargo.{toml,lock} CMakeLists.txt LICENSE-* include docs c-tests/examples/{*.*,host} \
  modem-ffi/{CMakeLists.txt,cmake,ecall_stub.c,install,package.sh,provenance/run.sh} "$work/$name"
cp modem-ffi/dist/{Makefile,README.md} "$work/$name"
cd "$work/$name"
rm c-tests/examples/*.{rs,sh}

# drop_tables PATTERN FILE: removes the TOML tables whose names match.
drop_tables() {
  awk -v name="^\\\\[($1)\\\\]" '/^\[/ { dropping = $0 ~ name } !dropping' "$2" >"$work/manifest" && cp "$work/manifest" "$2"
}
for crate in "${CRATES[@]}"; do drop_tables dev-dependencies "$crate/Cargo.toml"; done
drop_tables 'profile.(dev|release).package' Cargo.toml
sed -i '/^# Of the other crates/d; /^# What no sample/d; /path = "\(tools\/\|modem-sim\|modem-sip\)/d; s|^members = .*|members = ["modem-*", "modem-ffi/library", "modem-ffi/provenance"]|' Cargo.toml

# Cargo keeps the versions in the lock file, and drops the crates that nothing needs any more.
mkdir .cargo
"${cargo[@]}" vendor --quiet --respect-source-config --versioned-dirs vendor
cat >.cargo/config.toml <<'TOML'
[source.crates-io]
replace-with = "vendored"

[source.vendored]
directory = "vendor"
TOML

{
  echo "# $name: its crates with their licences, and the SHA-256 of every other file. Check: sha256sum -c CONTENTS"
  "${cargo[@]}" tree --locked --offline --package ecall-modem --target all --prefix none --no-dedupe --format '# {p}: {l}' |
    sed 's/ (\/.*):/:/' | LC_ALL=C sort -u
  find . -type f -printf '%P\0' | LC_ALL=C sort -z | xargs -0 sha256sum
} >"$work/CONTENTS"
mv "$work/CONTENTS" .

# The same source gives the same bytes.
time=${SOURCE_DATE_EPOCH:-$(git -C "$root" log -1 --format=%ct 2>/dev/null || date +%s)}
tar -C "$work" --sort=name --mtime="@$time" --owner=0 --group=0 --numeric-owner --mode=u+w,go=rX -cf - "$name" |
  gzip -9n >"$work/archive"
rm -f "$out"/ecall-modem-*.tar.gz
mv "$work/archive" "$out/$name.tar.gz"
echo "$out/$name.tar.gz"
