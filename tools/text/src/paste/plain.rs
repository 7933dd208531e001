//! Nothing but hex: one MSD on each line, or one over several.

use super::dump::reversed;
use super::run::{Run, Source};
use crate::hex;
use anyhow::Result;

/// The index of the first line with a word unlike the others, such as a date or a line's number.
fn odd_line(lines: &[&str]) -> Option<usize> {
    let mut words: Vec<_> = (lines.iter().enumerate())
        .flat_map(|(at, line)| line.split_whitespace().map(move |word| (at, word.trim_end_matches(','))))
        .collect();
    // The last group may be short.
    let last = words.pop()?;
    let usual = words.last().map_or(0, |(_, word)| word.len()).max(last.1.trim_end_matches('.').len());
    words.iter().find(|(_, word)| word.len() != usual).map(|(at, _)| *at)
}

pub fn read(lines: &[&str], numbers: &[usize]) -> Result<Vec<Run>> {
    let decode = |text: &str| hex::decode(text.trim().trim_end_matches('.'));
    let each: Vec<_> = lines.iter().map_while(|line| decode(line).ok()).collect();
    let is_faultless =
        |bytes: &&Vec<u8>| modem_msd::decode(bytes).is_ok_and(|decoded| decoded.warnings().next().is_none());
    if each.len() == lines.len() && each.iter().filter(is_faultless).count() > 1 {
        return Ok(each.into_iter().map(|bytes| Run { source: Source::Line, ..bytes.into() }).collect());
    }
    let text = lines.join("\n");
    let mut run = Run::from(decode(&text)?);
    // `od -An -x` writes words with the low byte first.
    if text.split_whitespace().all(|word| word.len() == 4) {
        run.readings.push(reversed(&run.readings[0], 2));
    }
    if lines.len() == 1 {
        return Ok(vec![run]);
    }
    let is_unbroken = lines.iter().all(|line| line.trim().bytes().all(|byte| byte.is_ascii_hexdigit()));
    run.source = if is_unbroken { Source::Wrapped } else { Source::Columns };
    if let Some(line) = odd_line(lines).filter(|_| !is_unbroken && !run.is_whole()) {
        run = Run::refused(format!(
            "line {} has more than bytes, and no valid MSD follows what the lines begin with",
            numbers[line]
        ));
    }
    Ok(vec![run])
}
