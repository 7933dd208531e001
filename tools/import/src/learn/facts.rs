//! The facts of the signal that no table file can change, and where our source holds each.

use std::fmt;

#[derive(Clone, Copy, Debug)]
pub struct Fact {
    name: &'static str,
    file: &'static str,
    item: &'static str,
}

macro_rules! facts {
    ($($fact:ident: $name:literal, $file:literal, $item:literal;)*) => {
        $(pub const $fact: Fact = Fact { name: $name, file: $file, item: $item };)*
        #[cfg(test)]
        const ALL: &[Fact] = &[$($fact),*];
    };
}

facts! {
    CRC: "CRC generator", "modem-core/src/checksum.rs", "const CRC_POLYNOMIAL";
    PARITY: "parity polynomial", "modem-core/src/turbo/mod.rs", "fn step";
    CODE: "code bits", "modem-core/src/turbo/encoder.rs", "fn finish";
    PULSE: "pulse", "modem-core/src/waveform.rs", "const PULSE";
    FAST_SHIFTS: "fast shifts", "modem-core/src/waveform.rs", "const FAST";
    ROBUST_SHIFTS: "robust shifts", "modem-core/src/waveform.rs", "const ROBUST";
    MAPPING: "symbol mapping", "modem-core/src/waveform.rs", "fn new";
    FAST_TONE: "fast tone", "modem-core/src/waveform.rs", "const FAST_TONE_PERIOD";
    ROBUST_TONE: "robust tone", "modem-core/src/waveform.rs", "const ROBUST_TONE_PERIOD";
    SIGNS: "preamble signs", "modem-core/src/waveform.rs", "const PREAMBLE_SIGNS";
    SPACING: "preamble spacing", "modem-core/src/waveform.rs", "const PULSE_SPACING";
    HEIGHT: "preamble level", "modem-core/src/transmit.rs", "const UPLINK";
    RAISED: "raised preamble", "modem-core/src/transmit.rs", "const CONTROL";
    LAYOUT: "layout of a redundancy version", "modem-core/src/layout.rs", "const FIELD_PLANS";
    FRAGMENT: "sync fragment", "modem-core/src/waveform.rs", "const FRAGMENT_PULSES";
    SEQUEL: "what follows redundancy version 7", "modem-core/src/tables.rs", "fn symbol_bits";
    WORDS: "control words", "modem-core/src/message.rs", "fn digits";
    DIGITS: "digit waveforms", "modem-core/src/waveform.rs", "const DIGITS";
    PUSH: "push request", "modem-core/src/message.rs", "enum Word";
    HLACK: "order of a higher-layer ACK", "modem-core/src/layout.rs", "const HLACK_WORDS_AT";
    CHANGE: "change to robust", "modem-proto/src/ivs/mod.rs", "const ROBUST_NACKS";
    SAMPLES: "other samples", "modem-core/src/transmit.rs", "fn write_uplink";
}

/// The facts in which another modem differs from ours, as a report.
#[derive(Debug, Default)]
pub struct Findings(Vec<String>);

impl Findings {
    pub(super) fn compare(&mut self, fact: Fact, ours: impl fmt::Display, theirs: impl fmt::Display) {
        let Fact { name, file, item } = fact;
        let text =
            format!("differs: {name}\n  theirs: {theirs}\n  ours:   {ours}\n  held in {file}, `{item}`");
        if ours.to_string() != theirs.to_string() && !self.0.contains(&text) {
            self.0.push(text);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "Facts of the signal that differ from ecall-modem {}: {}",
            env!("CARGO_PKG_VERSION"),
            self.0.len()
        )?;
        writeln!(
            f,
            "Measured from recordings. It holds none of the other modem's code or tables, so you can send it to us."
        )?;
        self.0.iter().try_for_each(|finding| writeln!(f, "\n{finding}"))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    #[test]
    fn each_named_file_holds_the_named_item() {
        for fact in super::ALL {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(fact.file);
            let source = std::fs::read_to_string(path).unwrap();
            let is_defined = |next| source.contains(&format!("{}{next}", fact.item));
            assert!([':', '(', ' '].into_iter().any(is_defined), "{fact:?}");
        }
    }
}
