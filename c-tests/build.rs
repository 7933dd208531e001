//! Compiles the peer under the prefix `peer_`, so that it can link beside a modem with the same interface.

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

fn main() {
    println!("cargo::rerun-if-changed=peer");
    println!("cargo::rerun-if-changed=src/abort.c");
    let mut build = cc::Build::new();
    for symbol in SYMBOLS.split_whitespace() {
        build.define(symbol, format!("peer_{symbol}").as_str());
    }
    build.files(SOURCES.map(|name| format!("peer/{name}.c"))).file("src/abort.c").include("peer");
    build.opt_level(2).warnings(true).extra_warnings(true).warnings_into_errors(true).compile("peer");
}
