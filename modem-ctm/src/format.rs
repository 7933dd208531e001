//! What both directions know of a burst. A slot is one bit or a mute mark, and two make a symbol.

/// Filler between characters, and never text.
pub(crate) const IDLE: u8 = 0x16;
/// In a row, they end a burst.
pub(crate) const CLOSING_IDLES: u8 = 5;
/// Comes before each character from U+00A0 on. The specification asks for UTF-8; its reference does this.
pub(crate) const PREFIX: u8 = 0xA0;

pub(crate) const SYMBOL_SAMPLES: usize = 40;
/// Slots in a frame, and the interleaver's width.
pub(crate) const COLUMNS: usize = 8;
/// Slots in which ten octets, the mute marks and the resync sequence recur.
pub(crate) const PERIOD: usize = 384;
pub(crate) const RESYNC_AT: usize = 352;
/// The lead-in and the preamble lie within this many slots, the interleaver's longest delay.
pub(crate) const OPENING: usize = 120;
pub(crate) const LEAD_IN: u8 = 0b0010_1101;

/// The convolutional code's generators. Bit `k` stands for the input `k` steps ago.
const GENERATORS: [u8; 4] = [0b10101, 0b11101, 0b11011, 0b11111];

/// The four coded bits of the last five inputs, the newest lowest.
pub(crate) fn coded_bits(register: u8) -> [u8; 4] {
    GENERATORS.map(|generator| (register & generator).count_ones() as u8 & 1)
}

/// Bit `n` of the sequence p[n] = p[n-1] ^ p[n-6], which serves as preamble and as resync.
pub(crate) const fn sequence(n: usize) -> u8 {
    const BITS: u64 = {
        let mut bits = 0;
        let mut register = 0x3F;
        let mut n = 0;
        while n < 64 {
            register = register << 1 & 0x3F | (register ^ register >> 5) & 1;
            bits |= (register & 1) << n;
            n += 1;
        }
        bits
    };
    (BITS >> (n % 64)) as u8 & 1
}

/// Whether slot `i` of the stream is a mute mark. Interleaved, they make 80 ms of silence, for DTX's sake.
pub(crate) fn is_mute(i: usize) -> bool {
    (0..4).any(|a| (i % PERIOD).checked_sub(7 + 8 * a).is_some_and(|rest| rest % 15 == 0 && rest < 8 * 15))
}

/// The scrambling bit of a slot, before or after interleaving.
pub(crate) const fn mask(slot: usize) -> u8 {
    0b1011_0011 >> (7 - slot % COLUMNS) & 1
}

/// How many slots later the line carries a slot of the stream. The column stays the same.
pub(crate) const fn delay(slot: usize) -> usize {
    COLUMNS + 16 * (slot % COLUMNS)
}

/// Sample `t` of the tone that makes `cycles` in a symbol: 8 round(2047 sin(2π cycles t / 40)).
pub(crate) fn wave(cycles: usize, t: usize) -> i16 {
    const QUARTER: [i16; 11] = [0, 2560, 5064, 7432, 9624, 11576, 13248, 14592, 15576, 16176, 16376];
    let phase = cycles * t % SYMBOL_SAMPLES;
    let level = QUARTER[(phase % 20).min(20 - phase % 20).min(10)];
    if phase < 20 { level } else { -level }
}

/// 400, 600, 800 and 1000 Hz stand for 00, 01, 10 and 11.
pub(crate) fn cycles(pair: usize) -> usize {
    2 + pair
}

#[cfg(test)]
mod tests {
    extern crate std;

    #[test]
    fn the_wave_is_the_rounded_sine() {
        for t in 0..40 {
            let sine = (core::f64::consts::TAU * t as f64 / 40.0).sin();
            assert_eq!(super::wave(1, t), 8 * (2047.0 * sine).round() as i16);
        }
    }
}
