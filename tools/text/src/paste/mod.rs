//! Bytes as people paste them. The form is told from the text's shape, before its content is looked at.

mod dump;
mod literal;
mod prose;
mod run;
mod search;
#[cfg(test)]
mod tests;

pub use run::Run;
pub use search::{best_reading, find_all};

use crate::{decode_text, hex};
use anyhow::{Result, anyhow, bail};
use run::has_msd;

/// Drops what a terminal, an editor or a word processor has added.
fn clean(text: &str) -> String {
    let mut cleaned = String::new();
    let mut chars = text.trim_end().trim_end_matches('\0').chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\x1B' if chars.next_if(|&c| c == '[' || c == '(').is_some() => {
                _ = chars.find(|c| ('@'..='~').contains(c))
            }
            '\r' if chars.peek() == Some(&'\n') => {}
            '\r' | '\u{85}' | '\u{2028}' => cleaned.push('\n'),
            '\u{FEFF}' | '\u{200B}'..='\u{200F}' | '\u{AD}' => {}
            '“' | '”' | '„' => cleaned.push('"'),
            '‘' | '’' => cleaned.push('\''),
            '–' | '−' => cleaned.push('-'),
            _ if c.is_whitespace() && !c.is_ascii() => cleaned.push(' '),
            _ => cleaned.push(c),
        }
    }
    cleaned
}

/// Reads a file: text in any Unicode form, or else the bytes themselves.
pub fn read_file(bytes: &[u8]) -> Result<Vec<Run>> {
    let text = clean(&decode_text(bytes));
    // An MSD begins with its version, a small number that no text has.
    let is_binary =
        text.chars().any(|c| c.is_control() && !c.is_whitespace()) || text.is_empty() && bytes.contains(&0);
    if is_binary { Ok(vec![bytes.to_vec().into()]) } else { read_clean(&text) }
}

/// There is at least one run.
pub fn read(text: &str) -> Result<Vec<Run>> {
    read_clean(&clean(text))
}

fn read_clean(text: &str) -> Result<Vec<Run>> {
    let mut lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    if lines.is_empty() {
        bail!("the MSD is empty");
    }
    let dump::Dumps { runs, misfits } = dump::read(&lines);
    let Some(misfit) = misfits.first() else { return read_forms(runs, text, &lines) };
    let fault = format!(
        "the offsets of the dump from line {} do not fit its bytes: a line is missing, or was changed",
        misfit.start + 1
    );
    // Read in any other form, such a dump's offsets would pass for bytes.
    misfits.iter().for_each(|misfit| lines[misfit.clone()].fill(""));
    let mut runs = read_forms(runs, &lines.join("\n"), &lines).unwrap_or_default();
    let Some(run) = runs.iter_mut().rfind(|run| has_msd(run)) else { bail!(fault) };
    let earlier = run.caveat.take().map(|caveat| caveat + "; ").unwrap_or_default();
    run.caveat = Some(format!("{earlier}other bytes were passed over, since {fault}"));
    Ok(runs)
}

/// The dumps, or else the first form that the text has.
fn read_forms(dumps: Vec<Run>, text: &str, lines: &[&str]) -> Result<Vec<Run>> {
    let shaped =
        [dumps, literal::strings(text), literal::arrays(text)].into_iter().find(|runs| !runs.is_empty());
    let fault = match shaped {
        Some(runs) if runs.iter().any(has_msd) => return Ok(runs),
        // A log's line may have other lists or strings beside the MSD.
        Some(runs) => Ok(runs),
        None if lines.iter().any(|line| line.trim() == "*") => Err(anyhow!(
            "it looks like a dump, but its `*` for repeated lines cannot be counted, since it has no offsets \
             or is in a form that is not read: dump the bytes with `xxd` or `od -v -tx1`"
        )),
        None => match plain(lines) {
            Ok(runs) if runs.iter().any(has_msd) => return Ok(runs),
            other => other,
        },
    };
    let found = prose::runs(lines);
    if found.iter().any(has_msd) { Ok(found) } else { fault }
}

/// Nothing but hex: one MSD on each line, or one over several.
fn plain(lines: &[&str]) -> Result<Vec<Run>> {
    let decode = |text: &str| hex::decode(text.trim().trim_end_matches('.'));
    let each: Vec<_> = lines.iter().map_while(|line| decode(line).ok()).collect();
    let is_whole =
        |bytes: &&Vec<u8>| modem_msd::decode(bytes).is_ok_and(|decoded| decoded.warnings().next().is_none());
    if each.len() == lines.len() && each.iter().filter(is_whole).count() > 1 {
        return Ok(each.into_iter().map(Run::from).collect());
    }
    let (text, mut readings) = (lines.join("\n"), Vec::new());
    let bytes = decode(&text)?;
    // `od -An -x` writes words with the low byte first.
    if text.split_whitespace().all(|word| word.len() == 4) {
        readings.push(dump::reversed(&bytes, 2));
    }
    readings.insert(0, bytes);
    Ok(vec![Run { readings, caveat: None }])
}
