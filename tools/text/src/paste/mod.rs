//! Bytes as people paste them. The form is told from the text's shape, before its content is looked at.

mod dump;
mod foreign;
mod literal;
mod log;
mod plain;
mod prose;
mod run;
mod search;
#[cfg(test)]
mod tests;

pub use run::Run;
pub use search::{best_reading, find_all};

use crate::decode_text;
use anyhow::{Result, bail};
use run::{Source, has_msd};
use std::collections::HashSet;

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
    let (numbers, lines): (Vec<_>, Vec<_>) =
        (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).unzip();
    if lines.is_empty() {
        bail!("the MSD is empty");
    }
    let runs = read_lines(&lines, &numbers);
    match foreign::name(text) {
        Some(form) if !runs.iter().flatten().any(has_msd) => Ok(vec![Run::refused(form)]),
        _ => runs,
    }
}

/// By the text's shape if it has one; else as a log; else from among its words.
fn read_lines(lines: &[&str], numbers: &[usize]) -> Result<Vec<Run>> {
    let dump::Dumps { runs: dumps, misfits } = dump::read(lines);
    let is_dump = !dumps.is_empty();
    // Read in any other form, the offsets of such a dump would pass for bytes.
    let mut others = lines.to_vec();
    misfits.iter().for_each(|misfit| others[misfit.clone()].fill(""));
    let shaped = if is_dump { Ok(dumps) } else { read_shaped(&others, numbers) };
    let whole = shaped.iter().flatten().filter(|run| run.is_whole()).count();
    if misfits.is_empty() && shaped.as_ref().is_ok_and(|runs| runs.len() == whole) {
        return shaped;
    }

    let entries = log::read(lines, numbers);
    let logged = entries.iter().filter(|entry| entry.run.refusal.is_none()).count();
    let is_shaped = shaped.iter().flatten().any(has_msd) && (logged == 0 || is_dump && whole >= logged);
    let log_lines: HashSet<_> = entries.iter().flat_map(|entry| &entry.lines).collect();
    let misfit = misfits.iter().find(|misfit| is_shaped || !log_lines.contains(&misfit.start)).map(|misfit| {
        Run::refused(format!(
            "the offsets of the dump from line {} do not fit its bytes: a line is missing, or was changed",
            numbers[misfit.start]
        ))
    });
    if is_shaped {
        return Ok(shaped?.into_iter().chain(misfit).collect());
    }
    let is_log = !entries.is_empty();
    let found = if is_log { with_prose(entries, others) } else { prose_runs(&others) };
    if is_log || misfit.is_some() || found.iter().any(has_msd) {
        Ok(found.into_iter().chain(misfit).collect())
    } else {
        shaped
    }
}

fn prose_runs(lines: &[&str]) -> Vec<Run> {
    let source = if lines.len() > 1 { Source::Line } else { Source::Sure };
    prose::runs(lines).into_iter().map(|run| Run { source, ..run }).collect()
}

/// A log's entries, and what its other lines hold, in the order of the text.
fn with_prose(entries: Vec<log::Entry>, mut lines: Vec<&str>) -> Vec<Run> {
    // A text of one line has no line that could be missing.
    if lines.len() == 1 && entries.iter().all(|entry| entry.run.refusal.is_some()) {
        let found = prose_runs(&lines);
        if found.iter().any(has_msd) {
            return found;
        }
    }
    entries.iter().flat_map(|entry| &entry.lines).for_each(|&line| lines[line] = "");
    let mut runs = Vec::new();
    let mut from = 0;
    for entry in entries {
        runs.extend(prose_runs(&lines[from..=entry.lines[0]]));
        runs.push(entry.run);
        from = entry.lines[0];
    }
    runs.extend(prose_runs(&lines[from..]));
    runs
}

/// Strings, or else arrays, or else plain hex.
fn read_shaped(lines: &[&str], numbers: &[usize]) -> Result<Vec<Run>> {
    let text = lines.join("\n");
    let literals =
        [literal::strings, literal::arrays].iter().map(|read| read(&text)).find(|runs| !runs.is_empty());
    if let Some(mut runs) = literals {
        let unsure = runs.iter_mut().filter(|run| lines.len() > 1 && run.source == Source::Sure);
        unsure.for_each(|run| run.source = Source::Line);
        return Ok(runs);
    }
    if lines.iter().any(|line| line.trim() == "*") {
        bail!(
            "it looks like a dump, but its `*` for repeated lines cannot be counted, since it has no offsets \
             or is in a form that is not read: dump the bytes with `xxd` or `od -v -tx1`"
        );
    }
    plain::read(lines, numbers)
}
