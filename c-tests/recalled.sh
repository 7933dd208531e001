#!/usr/bin/env bash
# A changed copy of the peer for each recalled or open fact, each of which must end as docs/conformance.md says.
# Usage: recalled.sh [PATTERN], which picks copies by name.
set -euo pipefail
source "$(dirname "$0")/common.sh"
wanted=${1:-}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
copy=$scratch/copy survey=$scratch/survey
build_harness "$scratch/harness"
mkdir "$scratch/objects"
(cd "$scratch/objects" && "${cc[@]}" -O2 -fPIC -c "$root"/c-tests/peer/*.c)

# change NAME ENDING [FILE SED_SCRIPT]...: builds and records a copy.
change() {
  echo "== $1"
  grep -qF "| $1 | $2" "$root/docs/conformance.md" || fail "docs/conformance.md lacks the row: $1 | $2"
  shift 2
  rm -rf "$copy" "$survey"
  mkdir "$copy" "$survey"
  cp "$root"/c-tests/peer/* "$scratch"/objects/* "$copy"
  while (($#)); do
    edit "$copy/$1" "$2"
    (cd "$copy" && "${cc[@]}" -O2 -fPIC -c "$1")
    shift 2
  done
  "${cc[@]}" -shared "$copy"/*.o -o "$copy/other.so" -lm
  "$scratch/harness" survey "$copy/other.so" "$survey"
}

# named NAME FACTS THEIR_VALUE [FILE SED_SCRIPT]...: the report has these facts, and no other.
named() {
  [[ $1 =~ $wanted ]] || return 0
  change "$1" "names: $2 |" "${@:4}"
  expect 1 "theirs: .*$3" ecall tables learn "$copy/ecall_rom.c" "$survey"
  local found
  found=$(sed -n 's/^differs: //p' "$survey/facts.txt" | uniq | paste -sd,)
  [[ ${found//,/, } == "$2" ]] || fail "expected only $2 in: $(cat "$survey/facts.txt")"
}

# compared NAME ENDING PATTERN [FILE SED_SCRIPT]...: the tables are learnt, and the scenarios decide.
compared() {
  [[ $1 =~ $wanted ]] || return 0
  change "$1" "$2" "${@:4}"
  expect 0 Checksum ecall tables learn "$copy/ecall_rom.c" "$survey"
  if ! cmp -s "$survey/learnt.tables" "$scratch/built.tables"; then
    cp "$survey/learnt.tables" "$scratch/built.tables"
    build_library "$scratch/lib" "$scratch/built.tables" >"$scratch/build.log" 2>&1 || fail "$(cat "$scratch/build.log")"
  fi
  local code=1
  [[ $2 == EQUIVALENT ]] && code=0
  expect $code "$3" "$scratch/harness" compare "$scratch/lib/libecall_modem.so" "$copy/other.so"
}

# absorbed NAME [FILE SED_SCRIPT]...: the learnt tables reproduce the copy. A library build takes long,
# so the scenarios run once on all such changes together, and on each only if ALONE is set.
together=()
absorbed() {
  together+=("${@:2}")
  if [[ -n ${ALONE:-} ]]; then
    compared "$1" EQUIVALENT 'scenarios agree' "${@:2}"
  elif [[ $1 =~ $wanted ]]; then
    change "$1" EQUIVALENT "${@:2}"
    expect 0 Checksum ecall tables learn "$copy/ecall_rom.c" "$survey"
  fi
}

named 'CRC generator' 'CRC generator' 0x587C91B fec.c 's/0x587C919/0x587C91B/'
named 'parity polynomial' 'parity polynomial' '1 \+ D \+ D\^2 \+ D\^3' fec.c 's/\^ state \^ state >> 2/& ^ state >> 1/'
named 'pulse' 'pulse' '7000, 15000, 7000' waveform.c 's/7636/7000/g'
named 'shifts of the pulse' 'fast shifts' '\+2, -2' waveform.c 's/robust \? 5 : 3/robust ? 5 : 4/'
named 'symbol mapping' 'symbol mapping' 'each bit is 1 in' \
  waveform.c 's/return shifted_pulse\(symbol, 8/return shifted_pulse(symbol < 4 ? symbol : 11 - symbol, 8/' \
  modem_psap.c 's/match\[7 - symbol\]/match[4 + symbol]/'
named 'which tone announces which modulator' 'fast tone, robust tone' 'period of 10' \
  waveform.c 's/robust \? wakeupSin800/!&/' modem_psap.c 's/= tone_is_robust/= !tone_is_robust/'
named 'frequency of a tone' 'robust tone' 'period of 5' waveform.c 's/wakeupSin800\[n % 10\]/wakeupSin800[2 * n % 10]/' \
  modem_psap.c 's/= tone_is_robust\(.*\);/= sample_at(\&rx.listener, preamble.end - 1702) == sample_at(\&rx.listener, preamble.end - 1707);/'
named 'height of the pulses' 'preamble level, raised preamble' 22000 waveform.c 's/20000/22000/'
named 'signs of the pulses' 'preamble signs' '\+---\+-\+--\+\+-\+' waveform.c 's/return -PN\[pulse\]/return pulse ? -PN[pulse] : 1/'
named 'raised control preamble' 'raised preamble' 11000 waveform.c 's/12000/11000/'
named 'where data and silence lie' 'layout of a redundancy version' 'mute 2, data 15, fragment 4, mute 1' waveform.c 's/\{1, 15, 4, 2,/{2, 15, 4, 1,/'
named 'what a fragment holds' 'sync fragment' '111 zeros' waveform.c 's/n >= 64/n >= 100/'
named 'what follows the last redundancy version' 'what follows redundancy version 7' 'version 7' \
  modem_ivs.c 's|frame / frames % RV_COUNT|frame / frames < 7 ? frame / frames : 7|'
named "digits' waveforms" 'digit waveforms' 'peaks at \+3' waveform.c 's/16, 32, 0, n/16, 32, 1, n/'
named 'a code word' 'control words' 'word 2' waveform.c 's/0x97A8C41FAB37693/0x97A8C41FAB37694/'
named 'word of the push request' 'push request' 'word 0' modem_ivs.c 's/write_message\(SEND/write_message(START/'
named "order of a higher-layer ACK's words" 'order of a higher-layer ACK' 'low bits first' \
  waveform.c 's/message >> 2 : message/message : message >> 2/' modem_ivs.c 's/high << 2 \| low/low << 2 | high/'
named 'NACKs before the change to robust' 'change to robust' 'fast again' modem_ivs.c 's/ROBUST_NACKS = 10/ROBUST_NACKS = 40/'

absorbed 'order of bits in a byte' fec.c 's/\(7 - i % 8\)/(i % 8)/'
absorbed "order of the CRC's bits" fec.c 's/check >> \(CRC_BITS - 1 - i\)/check >> i/
  s/if \(crc\(decided, INFO_BITS\) == 0\)/uint32_t check = 0; for (int i = 0; i < CRC_BITS; i++) check |= decided[MSD_BITS + i] << i; if (crc(decided, MSD_BITS) == check)/'
absorbed "interleaver's direction" fec.c 's/interleaverSeq\[i\]/inverse[i]/g
  s/^static int feedback/static int inverse[INFO_BITS]; __attribute__((constructor)) static void invert(void) { for (int k = 0; k < INFO_BITS; k++) inverse[interleaverSeq[k]] = k; }\n&/'
absorbed 'order of bits in a symbol' \
  waveform.c 's/at\[0\]\] << 2(.*)at\[2\]\]/at[2]] << 2\1at[0]]/' modem_psap.c 's/symbol >> \(2 - bit\)/symbol >> bit/'
absorbed 'order of the code buffer' fec.c 's/TAIL1 = INFO_BITS/TAIL1 = INFO_BITS, FIRST_PARITY = TAIL1 + TAIL/
  s/TAIL2 = TAIL1 \+ TAIL/TAIL2 = FIRST_PARITY + STEPS/; s/PARITY1 = TAIL2 \+ TAIL/PARITY1 = FIRST_PARITY/; s/PARITY2 = PARITY1 \+ STEPS/PARITY2 = TAIL2 + TAIL/'
absorbed 'even redundancy versions lack part of the block' \
  waveform.c 's/redVerIndex\[rv\]/redVerIndex[rv == 2 ? 3 : rv]/' modem_psap.c 's/redVerIndex\[rv\]/redVerIndex[rv == 2 ? 3 : rv]/'
absorbed "tones' level" ecall_rom.c '/^ +0, (3827|5878), /s/([1-9][0-9]*)[0-9]/\1/g'
compared 'the seven above together' EQUIVALENT 'scenarios agree' "${together[@]}"

# These keep that signal, so that its library serves.
compared 'rule for higher-layer ACKs' 'NOT EQUIVALENT' differs "${together[@]}" \
  modem_ivs.c 's/reliable \? 2 : 3/reliable ? 3 : 4/'
compared 'ACKs cut short' 'NOT EQUIVALENT' differs "${together[@]}" \
  modem_psap.c 's/rx.sent == ACKS && rx.hlack/rx.sent == 2 \&\& rx.hlack/'
compared 'a restart shift of 87 samples' EQUIVALENT 'scenarios agree' "${together[@]}" \
  modem_ivs.c 's/int frame, nacks/Int16 line[2 * PCM_LENGTH]; int shift, frame, nacks/
  s/^    tx.state = SENDING;/& if (event == IVSEVENT_RESTARTMSD) tx.shift = (tx.shift + 87) % PCM_LENGTH;/
  s/^    IvsTxProcess\(pcm\);/& memcpy(tx.line, tx.line + PCM_LENGTH, 320); memcpy(tx.line + PCM_LENGTH, pcm, 320); memcpy(pcm, tx.line + PCM_LENGTH - tx.shift, 320);/'
compared 'the sample at which a burst starts' EQUIVALENT 'scenarios agree' "${together[@]}" \
  modem_ivs.c 's/int frame, nacks/Int16 line[2 * PCM_LENGTH]; int frame, nacks/
  s/^    IvsTxProcess\(pcm\);/& memcpy(tx.line, tx.line + PCM_LENGTH, 320); memcpy(tx.line + PCM_LENGTH, pcm, 320); memcpy(pcm, tx.line + PCM_LENGTH - 40, 320);/'
