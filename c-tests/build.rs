//! Compiles the peer under the prefix `peer_`, so that it can link beside a modem with the same interface.

use std::path::PathBuf;
use std::{env, fs};

const SOURCES: [&str; 6] = ["ecall_rom", "fec", "listener", "modem_ivs", "modem_psap", "waveform"];

/// Every external symbol that the peer defines or calls back.
const SYMBOLS: &str = "
    IvsReset IvsProcess IvsSendStart IvsRxReset IvsRxProcess IvsTxReset IvsTxProcess
    PsapReset PsapProcess PsapSendStart PsapSendHlack PsapRxReset PsapRxProcess PsapTxReset PsapTxProcess
    IvsCatchEvent IvsReceiveHlack PsapCatchEvent PsapReceiveMsd Abort LogInfo
    wakeupSin500 wakeupSin800 syncFrame m4smp_ulPulse m8smp_ulPulse dlPcmData crcPolynomial
    scramblingSeq interleaverSeq redVerIndex fec_encode fec_decode
    symbol_samples version_frames slot_at pulse_sign symbol_sample word_sample
    write_sync write_version write_message hear match_pulses sample_at read_word tone_is_robust";

/// With `import-case`, bytes and symbols give their lowest bit first. `peer::table_file` says the same.
const OTHER_CONVENTIONS: [(&str, &str, &str); 3] = [
    ("fec", "(7 - i % 8)", "(i % 8)"),
    (
        "waveform",
        "code[at[0]] << 2 | code[at[1]] << 1 | code[at[2]]",
        "code[at[2]] << 2 | code[at[1]] << 1 | code[at[0]]",
    ),
    ("modem_psap", "symbol >> (2 - bit)", "symbol >> bit"),
];

fn source(name: &str) -> PathBuf {
    let original = PathBuf::from(format!("peer/{name}.c"));
    if !cfg!(feature = "import-case") {
        return original;
    }
    if name == "ecall_rom" {
        return "import-case/ecall_rom.c".into();
    }
    let Some((_, from, to)) = OTHER_CONVENTIONS.iter().find(|(file, ..)| *file == name) else {
        return original;
    };
    let text = fs::read_to_string(&original).expect("the peer's source is readable");
    assert!(text.contains(from), "{name}.c no longer holds `{from}`");
    let edited = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it")).join(format!("{name}.c"));
    fs::write(&edited, text.replace(from, to)).expect("OUT_DIR is writable");
    edited
}

fn main() {
    println!("cargo::rerun-if-changed=peer");
    println!("cargo::rerun-if-changed=import-case/ecall_rom.c");
    println!("cargo::rerun-if-changed=src/abort.c");
    let mut build = cc::Build::new();
    for symbol in SYMBOLS.split_whitespace() {
        build.define(symbol, format!("peer_{symbol}").as_str());
    }
    build.files(SOURCES.map(source)).file("src/abort.c").include("peer");
    build.opt_level(2).warnings(true).extra_warnings(true).warnings_into_errors(true).compile("peer");
}
