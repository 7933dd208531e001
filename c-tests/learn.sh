# Builds the user's copy of TS 26.268, and learns its tables. Source it after common.sh, with the download as $1.
# It leaves other.so, the harness and the table file $tables in $out. $doing names the step under way.
step() {
  doing=$1
  echo "== $doing"
}

step "Reading REF"
[[ -e $1 ]] || fail "$1 does not exist; name the zip file of TS 26.268, or a folder"
sources=$(realpath -- "$1")
mkdir -p "${REF_OUT:-$target/reference}"
out=$(cd "${REF_OUT:-$target/reference}" && pwd -P)
tables=$out/ecall.tables unpacked=$out/unpacked survey=$out/survey

if [[ -z ${ECALL:-} ]]; then
  step "Building the ecall program"
  # As `cargo install` and `make install` build it, so that they share the work.
  env -u ECALL_TABLES "${CARGO:-cargo}" build --release --locked --manifest-path "$root/Cargo.toml" --target-dir "$target" -p modem-cli
  export ECALL=$target/release/ecall
fi

step "Finding ecall_rom.c"
find_roms() {
  mapfile -d '' roms < <(find -L "$sources" -mindepth 1 -name '.*' -prune -o -type f -iname ecall_rom.c -print0)
}
# REF may be one of the releases that an earlier run unpacked.
if [[ $sources/ == "$unpacked"/* ]]; then
  find_roms
else
  rm -rf "$unpacked"
  find_roms
  ecall tables unpack "$sources" -o "$unpacked"
  # Sources that the user has unpacked are built where they are.
  if ((${#roms[@]} == 0)); then
    sources=$unpacked
    find_roms
  else
    rm -rf "$unpacked"
  fi
fi
((${#roms[@]})) || fail "there is no ecall_rom.c under $1; name the zip file of TS 26.268, or a folder"
((${#roms[@]} == 1)) || fail "name the folder of one release only; found: ${roms[*]}"
echo "${roms[0]}"

step "Building the sources"
"$root/c-tests/build-other.sh" "$sources" "$out"
build_harness "$out/harness"

step "Recording their modem"
rm -rf "$survey"
mkdir "$survey"
"$out/harness" record "$out/other.so" "$out/uplink.pcm"
"$out/harness" survey "$out/other.so" "$survey"

step "Learning their tables"
ecall tables learn "${roms[0]}" "$survey" || {
  [[ -f $survey/facts.txt ]] && grep -q '^differs' "$survey/facts.txt" && doing=Naming
  exit 1
}
# Unchanged tables keep their date, which spares a rebuild.
cmp -s "$survey/learnt.tables" "$tables" || cp "$survey/learnt.tables" "$tables"
