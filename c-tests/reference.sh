#!/usr/bin/env bash
# Records the user's TS 26.268 sources, imports their tables, rebuilds the library and compares the two.
# Exit codes: 0 equivalent, 1 not equivalent, 2 not compared.
set -euo pipefail
source "$(dirname "$0")/common.sh"
[[ $# == 1 && -n $1 ]] || fail "usage: make reference REF=DOWNLOAD, which is the zip file of TS 26.268 or a folder"
[[ -z ${VECTORS:-} || -d $VECTORS ]] || fail "VECTORS=$VECTORS is not a folder"

# The harness gives the three answers itself, once it has run.
answer_without_tables() {
  echo
  echo "Signals: are they the same, sample for sample? NO."
  echo "  Our modem cannot talk to theirs until our code is changed."
  echo "Calls: do the two modems complete every call with each other? NOT TRIED."
  echo "Behaviour: are they alike within a frame? NOT TRIED."
}

verdict() {
  local code=$?
  [[ $doing != Naming ]] || answer_without_tables
  [[ -z ${conformance:-} ]] || printf '%s\n  %s\n' "$conformance" "That does not change the verdict. $out/vectors.txt has each file."
  echo
  case $code:$doing in
  0:*) echo "Verdict: EQUIVALENT in every scenario. Read the lines marked \"known\" above." ;;
  1:Naming) echo "Verdict: NOT EQUIVALENT. The facts that differ are in $survey/facts.txt, which you can send to us." ;;
  1:Comparing) echo "Verdict: NOT EQUIVALENT. The lines marked \"differs\" above say where." ;;
  *)
    echo "Verdict: NOT COMPARED. This step failed: $doing."
    code=2
    ;;
  esac
  echo "Table file: ${imported:-none}"
  exit $code
}
trap verdict EXIT

source "$root/c-tests/learn.sh"
imported=$tables

step "Building the library with them"
build_library "$out/lib" "$tables"
modems=("$out/lib/libecall_modem.so" "$out/other.so")

if [[ -n ${VECTORS:-} ]]; then
  step "Playing the files of TS 26.269"
  "$root/c-tests/vectors.sh" "$VECTORS" "$tables" "$out/harness" "${modems[@]}" | tee "$out/vectors.txt"
  conformance=$(tail -n1 "$out/vectors.txt")
fi

step "Recording coded and lossy lines"
record_lines "$out/harness" "$out" --tables "$tables"

step Comparing
RANDOM_SCENARIOS=${RANDOM_SCENARIOS:-100} "$out/harness" compare "${modems[@]}" "$out"/gsm-fr-*.pcm | tee "$out/report.txt"
