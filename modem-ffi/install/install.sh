#!/usr/bin/env bash
# Builds and installs the library and its headers under $DESTDIR$PREFIX, and for the host also the ecall program.
#
#   ECALL_TABLES=FILE   build these tables in; stand-ins are refused unless STAND_IN=1
#   LIBDIR=FOLDER       for the libraries: absolute, or within PREFIX [default: lib]
#
# The other variables are those of package.sh. TARGET may also be a Windows one that ends in -gnu.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$here/../.." && pwd)
prefix=${PREFIX:-/usr/local} libdir=${LIBDIR:-lib} target=${TARGET:-}
build=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")
read -ra cargo <<<"${CARGO:-cargo}"

fail() {
  echo "install: $*" >&2
  exit 1
}

[[ $prefix != '~'* && $libdir != '~'* ]] || fail "the shell left a ~ in PREFIX or LIBDIR; write \$HOME instead"
[[ -z ${DESTDIR:-} || $prefix == /* ]] || fail "with DESTDIR, PREFIX must be an absolute path"
prefix=$(realpath -ms "$prefix")
[[ $libdir == /* ]] || libdir=$prefix/$libdir

if [[ -n ${ECALL_TABLES:-} ]]; then
  [[ -f $ECALL_TABLES ]] || fail "ECALL_TABLES=$ECALL_TABLES is not a file"
  ECALL_TABLES=$(realpath "$ECALL_TABLES")
else
  unset ECALL_TABLES
fi
tables=$("$root/modem-ffi/provenance/run.sh")
if [[ $tables == stand-in && ${STAND_IN:-} != 1 ]]; then
  fail "refusing the made-up stand-in tables, with which no MSD passes to or from a real eCall modem.
Run 'make reference REF=DOWNLOAD' and pass its table file as ECALL_TABLES=FILE, or set STAND_IN=1 for a trial."
fi

version=$(sed -n 's/^version = "\(.*\)"$/\1/p' "$root/Cargo.toml")
major=${version%%.*}

# link_with_cargo CARGO_ARGUMENT... -- RUSTC_ARGUMENT...
link_with_cargo() {
  local flags
  read -ra flags <<<"${LDFLAGS:-}"
  "${cargo[@]}" rustc --quiet --locked --manifest-path "$root/Cargo.toml" --target-dir "$build" "$@" "${flags[@]/#/-Clink-arg=}"
}

# Build everything first, into a copy of the tree to install, so that a failure installs nothing.
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p "$stage"/{bin,include,share/ecall_modem,lib/{pkgconfig,cmake/ecall_modem}}
cp "$root"/include/*.h "$stage/include"
cp "$root/modem-ffi/ecall_stub.c" "$stage/share/ecall_modem"
system_libraries=
if [[ $target == *-windows-gnu ]]; then
  [[ -z ${SYMBOL_PREFIX:-} ]] || fail "SYMBOL_PREFIX needs an ELF target"
  # shellcheck disable=SC2086
  link_with_cargo -p ecall-modem --profile library --target "$target" ${CARGO_FLAGS:-} -- ${CROSS:+"-Clinker=${CROSS}gcc"}
  cp "$build/$target"/library/libecall_modem{.a,.dll.a} "$stage/lib"
  cp "$build/$target/library/ecall_modem.dll" "$stage/bin"
  system_libraries='ntdll userenv ws2_32 dbghelp'
else
  "$root/modem-ffi/package.sh" "$stage/lib"
  [[ -z ${SYMBOL_PREFIX:-} ]] || mv "$stage/lib/ecall_prefix.h" "$stage/include"
  if [[ -e $stage/lib/libecall_modem.so ]]; then
    mv "$stage/lib/libecall_modem.so.$major" "$stage/lib/libecall_modem.so.$version"
    ln -s "libecall_modem.so.$version" "$stage/lib/libecall_modem.so.$major"
  fi
fi
# The source package of `make dist` has no program.
if [[ -z $target && -d $root/modem-cli ]]; then
  echo "Building the ecall program with these tables, which takes a few minutes."
  link_with_cargo -p modem-cli --release --bin ecall --
  cp "$build/release/ecall" "$stage/bin"
fi

# The files find the prefix from their own place, so the tree can be moved.
to_prefix=$(realpath -ms --relative-to="$libdir" "$prefix")
configure() {
  local text
  text=$(<"$here/${1##*/}.in")
  text=${text//@VERSION@/$version} text=${text//@MAJOR@/$major} text=${text//@TABLES@/$tables}
  text=${text//@TO_PREFIX@/"$to_prefix"} text=${text//@SYSTEM_LIBRARIES@/$system_libraries}
  echo "${text//@LIBS_PRIVATE@/${system_libraries:+-l${system_libraries// / -l}}}" >"$stage/lib/$1"
}
configure pkgconfig/ecall_modem.pc
configure cmake/ecall_modem/ecall_modem-config.cmake
configure cmake/ecall_modem/ecall_modem-config-version.cmake

# put FOLDER DESTINATION
put() {
  local file
  while IFS= read -r file; do
    if [[ -L $stage/$1/$file ]]; then
      ln -sf "$(readlink "$stage/$1/$file")" "$2/$file"
    else
      install -D -m "$([[ -x $stage/$1/$file ]] && echo 755 || echo 644)" "$stage/$1/$file" "$2/$file"
    fi
  done < <(cd "$stage/$1" && find . -type f && find . -type l)
}
for folder in bin include share; do put $folder "${DESTDIR:-}$prefix/$folder"; done
put lib "${DESTDIR:-}$libdir"
echo "Installed ecall_modem $version${target:+ for $target} in ${DESTDIR:-}$prefix, with $tables tables."
[[ $tables != unconfirmed ]] || echo "install: warning: no recording has confirmed these tables' conventions" >&2
