//! Tells which code bit each sent bit is, by its values over many MSDs.

use super::facts::{self, Findings};
use super::shapes::{Uplink, list, peak, signed};
use anyhow::Result;
use modem_core::turbo::CODE_BITS;
use modem_core::{
    CodeWord, Conventions, Modulator, Msd, Provenance, Rom, SYMBOL_BITS, Tables, VERSION_BITS, VERSIONS,
    waveform,
};
use std::collections::{BTreeSet, HashSet};

/// Bit `n` is a bit's value under MSD `n`.
pub type Signature = u64;

const ALPHABET: usize = 1 << SYMBOL_BITS;
/// A true bit of a symbol is a known one in at least one symbol of this many, as the MSD's own bits see to.
const RAREST_HITS: usize = 16;

/// Our code buffer under one choice of conventions.
pub struct Code {
    pub conventions: Conventions,
    pub bits: Vec<Signature>,
}

/// The order of bits in a symbol is left out: it is only another order of the versions.
pub fn codes(rom: &Rom, msds: &[Msd]) -> Result<Vec<Code>> {
    let code = |conventions| {
        let file = rom.to_file(conventions, Provenance::Unconfirmed);
        let mut bits = vec![0; CODE_BITS];
        for (n, msd) in msds.iter().enumerate() {
            let word = CodeWord::new(Tables::from_file(&file)?, msd);
            (0..CODE_BITS).for_each(|place| bits[place] |= Signature::from(word.bit(place)) << n);
        }
        Ok(Code { conventions, bits })
    };
    Conventions::all().filter(|conventions| !conventions.symbol_lowest_first).map(code).collect()
}

/// A waveform's sign and its shift in whole steps from our symbol 0, which a slightly moved pulse keeps.
fn position(symbol: &[i16]) -> (usize, bool) {
    let zero: Vec<_> = waveform::symbol(Modulator::Fast, 0).collect();
    let (at, is_negative) = peak(symbol);
    let step = symbol.len() / (ALPHABET / 2);
    ((at + symbol.len() + step / 2 - peak(&zero).0) % symbol.len() / step, is_negative)
}

/// The bits of all versions in the order sent, or `None` with the reason among the findings.
pub fn sent_bits(uplink: &Uplink, codes: &[Code], findings: &mut Findings) -> Option<Vec<Signature>> {
    let alphabet = Vec::from_iter(uplink.alphabet());
    let count = uplink.symbols(0).len();
    if alphabet.len() != ALPHABET || count * SYMBOL_BITS != VERSIONS * VERSION_BITS {
        let ours = format!("{} symbols of {ALPHABET} waveforms", VERSIONS * VERSION_BITS / SYMBOL_BITS);
        let theirs = format!("{count} symbols of {} waveforms, so the code was not compared", alphabet.len());
        findings.compare(facts::MAPPING, ours, theirs);
        return None;
    }
    // For each symbol, the MSDs under which it is each waveform.
    let mut symbols = vec![[0; ALPHABET]; count];
    for msd in 0..uplink.signals.len() {
        for (symbol, samples) in symbols.iter_mut().zip(uplink.symbols(msd)) {
            alphabet.binary_search(&samples).into_iter().for_each(|waveform| symbol[waveform] |= 1 << msd);
        }
    }
    // A bit of a symbol is a half of the alphabet: the waveforms that carry a one.
    let members = |half: u8| (0..ALPHABET).filter(move |waveform| half >> waveform & 1 != 0);
    let read =
        |half, symbol: &[Signature; ALPHABET]| members(half).fold(0, |bit, waveform| bit | symbol[waveform]);
    let all_halves = || (0..=u8::MAX).filter(|&half| members(half).count() == ALPHABET / 2);
    let hits = |code: &Code| -> Vec<usize> {
        let known: HashSet<_> = code.bits.iter().collect();
        let count = |half| symbols.iter().filter(|symbol| known.contains(&read(half, symbol))).count();
        all_halves().map(count).collect()
    };
    // Only the best choice counts: in the wrong byte order, the scrambler makes half of the MSD's bits look inverted.
    let hits = codes.iter().map(hits).max_by_key(|hits| hits.iter().copied().max())?;
    let mut halves: Vec<_> = all_halves()
        .zip(hits)
        .filter(|&(_, hits)| hits >= count / RAREST_HITS)
        .map(|(half, _)| half)
        .collect();

    let spell = |ones: BTreeSet<_>| format!("({})", list(ones.into_iter().map(signed)));
    let theirs = |half| spell(members(half).map(|waveform| position(alphabet[waveform])).collect());
    let our_position = |value| position(&Vec::from_iter(waveform::symbol(Modulator::Fast, value)));
    let ours =
        [4, 2, 1].map(|bit| spell((0..8).filter(|value| value & bit != 0).map(our_position).collect()));
    halves.sort_by_key(|&half| ours.iter().position(|ones| *ones == theirs(half)).unwrap_or(SYMBOL_BITS));
    let mapping = |bits: String| format!("by sign and steps, each bit is 1 in: {bits}");
    let found = if halves.is_empty() {
        "no way that gives the scrambled MSD".into()
    } else {
        list(halves.iter().map(|&half| theirs(half)))
    };
    findings.compare(facts::MAPPING, mapping(list(&ours)), mapping(found));
    let bits = symbols.iter().flat_map(|symbol| halves.iter().map(|&half| read(half, symbol)));
    (halves.len() == SYMBOL_BITS).then(|| bits.collect())
}
