//! Works out another modem's polynomials, when it sends bits that our code buffer does not have.

use super::facts::{self, Findings};
use super::signatures::{Code, Signature};
use modem_core::turbo::BLOCK_BITS;
use modem_core::{CRC_POLYNOMIAL, MSD_BYTES, Rom, SYMBOL_BITS};
use std::collections::HashSet;

const MSD_BITS: usize = 8 * MSD_BYTES;
const CRC_BITS: usize = BLOCK_BITS - MSD_BITS;
/// 1 + D + D³, with Dⁿ as bit n.
const PARITY: usize = 0b1011;
/// Enough that their differences share no factor by chance.
const BLOCKS: usize = 24;

/// Says whether either polynomial differs. `code` is the choice that explains most of `sent`.
pub fn check(rom: &Rom, code: &Code, sent: &[Signature], findings: &mut Findings) -> bool {
    let all: HashSet<_> = sent.iter().copied().collect();
    let hits = |taps| parities(&code.bits[..MSD_BITS], taps).filter(|bit| all.contains(bit)).count();
    // The feedback itself gives the block again, which is always there.
    let parity = (1..16).filter(|&taps| taps != 0b1101).max_by_key(|&taps| hits(taps));
    let parity = parity.filter(|&taps| hits(taps) > hits(PARITY).max(MSD_BITS / 8)).unwrap_or(PARITY);
    findings.compare(facts::PARITY, spell(PARITY), spell(parity));

    let has_our_crc = code.bits[MSD_BITS..BLOCK_BITS].iter().all(|bit| all.contains(bit));
    if !has_our_crc {
        let ours = format!("{CRC_POLYNOMIAL:#X}");
        let theirs = match generator(rom, code, sent) {
            Some(CRC_POLYNOMIAL) => format!("{ours}, with an initial value or a final XOR"),
            Some(generator) => format!("{generator:#X}"),
            None => "other check bits, whose generator was not found".into(),
        };
        findings.compare(facts::CRC, ours, theirs);
    }
    parity != PARITY || !has_our_crc
}

fn spell(taps: usize) -> String {
    let terms = (0..).zip(["1", "D", "D^2", "D^3"]).filter(|(power, _)| taps >> power & 1 != 0);
    terms.map(|(_, term)| term).collect::<Vec<_>>().join(" + ")
}

/// The first encoder's output, with feedback 1 + D² + D³.
fn parities(block: &[Signature], taps: usize) -> impl Iterator<Item = Signature> {
    block.iter().scan([0; 4], move |register: &mut [Signature; 4], bit| {
        register.rotate_right(1);
        register[0] = bit ^ register[2] ^ register[3];
        Some((0..4).filter(|power| taps >> power & 1 != 0).fold(0, |sum, power| sum ^ register[power]))
    })
}

/// The common divisor of their blocks. `redVerIndex` says where the check bits are: straight after the MSD's.
fn generator(rom: &Rom, code: &Code, sent: &[Signature]) -> Option<u32> {
    let places = rom.versions.as_flattened();
    [[0, 1, 2], [2, 1, 0]].into_iter().find_map(|order| {
        let sent_as = |place| {
            let at = places.iter().position(|&entry| usize::from(entry) == place)?;
            Some(sent[at - at % SYMBOL_BITS + order[at % SYMBOL_BITS]])
        };
        let forward: Vec<_> = (MSD_BITS..BLOCK_BITS).map(sent_as).collect::<Option<_>>()?;
        let backward = forward.iter().rev().copied().collect();
        [forward, backward].into_iter().find_map(|check| {
            let block = [&code.bits[..MSD_BITS], &check].concat();
            // The difference of two blocks is free of the scrambler and of any initial value.
            let difference = |n| block.iter().map(|bit| (bit ^ bit >> n) & 1 != 0).collect();
            let divisor = (1..BLOCKS).map(difference).reduce(common_divisor)?;
            let number = || divisor[1..].iter().fold(0, |number, &bit| number << 1 | u32::from(bit));
            (divisor.len() == CRC_BITS + 1).then(number)
        })
    })
}

/// Euclid's algorithm over GF(2), with the highest power first.
fn common_divisor(mut a: Vec<bool>, mut b: Vec<bool>) -> Vec<bool> {
    loop {
        for polynomial in [&mut a, &mut b] {
            polynomial.drain(..polynomial.iter().take_while(|&&bit| !bit).count());
        }
        if a.len() < b.len() {
            std::mem::swap(&mut a, &mut b);
        }
        if b.is_empty() {
            return a;
        }
        a.iter_mut().zip(&b).for_each(|(a, b)| *a ^= b);
    }
}
