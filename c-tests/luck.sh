#!/usr/bin/env bash
# Shows that the verdict of `make reference` owes nothing to luck, and that each of its three answers can be NO.
# Usage: luck.sh [TABLE_SETS [DELAY_STEP [SEEDS]]]. The defaults are the full form, which takes about an hour.
set -euo pipefail
source "$(dirname "$0")/common.sh"
sets=${1:-40} step=${2:-10} seeds=${3:-2000}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export REF_OUT=$scratch/out RANDOM_SCENARIOS=${RANDOM_SCENARIOS:-10}
harness=$REF_OUT/harness ours=$REF_OUT/lib/libecall_modem.so other=$REF_OUT/other.so
copy=$scratch/copy
mkdir "$copy"
"${cc[@]}" "${strict[@]}" "$root/c-tests/random_tables.c" -o "$scratch/random_tables"

for ((set = 1; set <= sets; set++)); do
  install -m 644 "$root"/c-tests/peer/* "$copy"
  { sed '/scramblingSeq/,$d' "$root/c-tests/peer/ecall_rom.c" && "$scratch/random_tables" $set; } >"$copy/ecall_rom.c"
  printf 'Table set %d: ' $set
  expect 0 'Verdict: EQUIVALENT' "$root/c-tests/reference.sh" "$copy"
  edit "$copy/fec.c" 's/PARITY1 = TAIL2 \+ TAIL/PARITY2 = TAIL2 + TAIL/; s/PARITY2 = PARITY1 \+/PARITY1 = PARITY2 +/'
  printf 'With its code buffer reordered: '
  expect 0 'Verdict: EQUIVALENT' "$root/c-tests/reference.sh" "$copy"
done

# The rest has the last of those copies, and our library with its tables.
expect 0 'scenarios agree' "$harness" delays "$ours" "$other" "$step"
expect 0 'scenarios agree' "$harness" seeds "$ours" "$other" 1001 $((1000 + seeds))

# changed FILE SED_SCRIPT: builds the copy with this one change, as $changed.
changed=$scratch/changed.so
changed() {
  rm -rf "$scratch/changed" && cp -r "$copy" "$scratch/changed"
  edit "$scratch/changed/$1" "$2"
  build_peer "$scratch/changed" "$changed"
}

# answers "SIGNALS CALLS BEHAVIOUR" COMMAND [ARGUMENTS...]: the harness answers so for $changed.
answers() {
  local code=1 given
  [[ $1 == *NO* ]] || code=0
  "$harness" "$2" "$ours" "$changed" "${@:3}" >"$scratch/report" && given=0 || given=$?
  given="$given $(sed -nE 's/^(Signals|Calls|Behaviour): .*\? (YES|NO)[.,].*/\2/p' "$scratch/report" | paste -sd' ')"
  [[ $given == "$code $1" ]] || fail "$(cat "$scratch/report")"$'\n'"expected the exit code and answers $code $1, not $given"
  echo "$1"
}

printf 'A copy that finds the sync frame one frame later: '
changed modem_psap.c 's/rx.unread.end \+ 6 \*/rx.unread.end + 7 */'
answers 'YES YES YES' compare "$REF_OUT"/gsm-fr-*.pcm
expect 0 '^  follows: .*ours is NACK, the other.s START' cat "$scratch/report"
expect 0 'scenarios agree' "$harness" delays "$ours" "$changed" $((3 * step))

for late in 2 3; do
  printf 'One that is %d frames later: ' $late
  changed modem_psap.c "s/rx.unread.end \\+ 6 \\*/rx.unread.end + 6 * PCM_LENGTH + $late */"
  answers 'YES YES NO' compare
done

printf 'One whose NACKs come a message late, though its events do not: '
changed modem_psap.c 's/\{NO_MESSAGE, START, NACK,/{NO_MESSAGE, START, rx.sent > 1 ? NACK : START,/'
answers 'YES YES NO' seeds 1 3

printf 'One with a wrong sample in its ACKs: '
changed modem_psap.c 's/^        write_message\(tx.message.*\);/{ & pcm[0] += tx.message == ACK \&\& tx.frames_left == 2; }/'
answers 'NO YES YES' seeds 1 3

printf 'One whose PsapTxProcess, called alone, drops a frame of its messages: '
changed modem_psap.c 's/^void PsapTxProcess\(Int16 \*pcm\) \{/static void transmit(Int16 *pcm) {/; s/^    PsapTxProcess\(pcm\);/    transmit(pcm);/
  $a void PsapTxProcess(Int16 *pcm) { transmit(pcm); if (tx.frames_left == 18) memset(pcm, 0, 2 * PCM_LENGTH); }'
answers 'NO YES YES' seeds 1 10
seed=$(sed -nE 's/^  To run seed ([0-9]+) alone.*/\1/p' "$scratch/report" | head -n1)
expect 1 "differs: .*seed $seed, PSAP" "$harness" seeds "$ours" "$changed" "$seed"

printf 'One whose PsapReset does not cut off its message: '
changed modem_psap.c 's/^    PsapTxReset\(\);//'
expect 1 '^Behaviour: .* NO' "$harness" seeds "$ours" "$changed" 1 30

printf 'One whose IvsTxReset keeps the earlier MSD: '
changed modem_ivs.c 's/^void IvsTxReset\(const Ord8 \*msd, int length\) \{/static void load(const Ord8 *msd, int length) {/
  s/^    IvsTxReset\(msd, length\);/    load(msd, length);/
  $a void IvsTxReset(const Ord8 *msd, int length) { tx.state = tx.nacks = tx.repeats = 0; }'
answers 'NO NO YES' seeds 1 20

printf 'The peer in our place, on the lossy lines: '
expect 1 'worse reception: ours reached delivery later' "$harness" recordings "$other" "$ours" "$REF_OUT"/gsm-fr-*.pcm

# TS 26.269 A.4, on a clean transmission. A PSAP that first decodes a version later makes ours sooner.
uplink=$REF_OUT/uplink.pcm
expect 0 'uplink.pcm: same' "$harness" vectors "$ours" "$other" "$uplink"
changed modem_psap.c 's/\(rv > 0 \|\| \(slot.index \+ 1\) \* bits == RV_BITS\)/rv > 0/'
expect 0 'uplink.pcm: ours is only sooner' "$harness" vectors "$ours" "$changed" "$uplink"
expect 1 'uplink.pcm: DIFFERENT' "$harness" vectors "$changed" "$ours" "$uplink"
changed modem_psap.c 's/ACKS = 5/ACKS = 4/; s/\(rv > 0 \|\| \(slot.index \+ 1\) \* bits == RV_BITS\)/rv > 0/'
expect 1 'uplink.pcm: DIFFERENT' "$harness" vectors "$ours" "$changed" "$uplink"
