//! Hex and base64 among other words: in a log, an AT command or a sentence.

use super::run::{Run, has_msd};
use crate::hex;
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

/// No MSD is shorter.
const LEAST_BYTES: usize = 24;

fn base64(text: &str) -> Option<Vec<u8>> {
    const LENIENT: GeneralPurposeConfig =
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    GeneralPurpose::new(&base64::alphabet::STANDARD, LENIENT)
        .decode(text.replace('-', "+").replace('_', "/"))
        .ok()
}

/// Long words of hex, and rows of single bytes with the same gap between them all.
fn hex_runs(line: &str) -> Vec<Vec<u8>> {
    let mut runs = Vec::new();
    let mut row = Vec::new();
    let mut row_gap = None;
    let mut gap = "";
    let mut rest = line;
    while !rest.is_empty() {
        let (word, after) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len()));
        let bytes = hex::decode(word).unwrap_or_default();
        if bytes.len() != 1 || !row.is_empty() && *row_gap.get_or_insert(gap) != gap {
            runs.push(std::mem::take(&mut row));
            row_gap = None;
        }
        if bytes.len() == 1 {
            row.extend(bytes)
        } else {
            runs.push(bytes)
        }
        (gap, rest) = after.split_at(after.find(|c: char| c.is_ascii_alphanumeric()).unwrap_or(after.len()));
    }
    runs.push(row);
    runs
}

/// Every run of bytes that is long enough for an MSD. Base64 counts only if it holds one, since any word may pass for it.
pub fn runs(lines: &[&str]) -> Vec<Run> {
    let encoded = |text: &str| base64(text).map(Run::from).filter(has_msd);
    let mut runs = Vec::new();
    for line in lines {
        let mut found: Vec<_> =
            hex_runs(line).into_iter().filter(|bytes| bytes.len() >= LEAST_BYTES).collect();
        // Our own events have the MSD twice, once with its padding.
        found.dedup_by(|later, earlier| earlier.starts_with(later));
        runs.extend(found.into_iter().map(Run::from));
        let line = line.replace("\\/", "/");
        runs.extend(
            line.split(|c: char| !c.is_ascii_alphanumeric() && !"+/-_".contains(c)).filter_map(encoded),
        );
    }
    // Mail wraps base64, and only a last line is padded.
    let is_wrapped = lines.len() > 1 && runs.iter().filter(|run| has_msd(run)).count() <= 1;
    let joined =
        is_wrapped.then(|| encoded(&lines.iter().map(|line| line.trim()).collect::<String>())).flatten();
    joined.map_or(runs, |run| vec![run])
}
