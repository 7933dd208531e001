//! The HTML report: one page, with no script and no other file.

use crate::analysis::Analysis;
use crate::exchange::{Exchange, Outcome};
use crate::picture;
use crate::timeline::Entry;
use anyhow::{Context, Result};
use modem_media::Stream;
use modem_text::msd::Reading;
use modem_text::{markup, tables_name};
use std::fmt::{self, Write};
use std::path::Path;

/// More would make the page too heavy for a browser.
const MOST_EXCHANGES: usize = 200;

/// What a page says besides the exchanges.
#[derive(Debug)]
pub struct Page<'a> {
    /// Its heading.
    pub title: String,
    /// Short facts for the line below that.
    pub notes: Vec<String>,
    /// Those of a capture, which are listed if it has no exchange.
    pub streams: &'a [Stream],
    /// What the two ends themselves reported, in a simulation.
    pub timeline: &'a [Entry],
}

fn table(html: &mut String, rows: impl Iterator<Item = [String; 3]>) -> fmt::Result {
    html.push_str("<table>");
    for [time, source, text] in rows.map(|row| row.map(|cell| markup(&cell))) {
        writeln!(html, r#"<tr><td class="time">{time}<td class="source">{source}<td>{text}"#)?;
    }
    writeln!(html, "</table>")
}

fn card(html: &mut String, reading: &Reading) -> fmt::Result {
    html.push_str("<h3>MSD</h3><dl>");
    for (label, text) in reading.msd.iter().flat_map(|document| document.rows()) {
        let text = markup(&text);
        let value = if label == "Map" { format!(r#"<a href="{text}">{text}</a>"#) } else { text };
        writeln!(html, "<dt>{label}<dd>{value}")?;
    }
    reading.msd_error.iter().try_for_each(|error| writeln!(html, "<dt>Not valid<dd>{}", markup(error)))?;
    writeln!(
        html,
        "<dt>Bytes<dd><code>{}</code></dl>",
        reading.msd.as_ref().map_or(&reading.msd_hex, |document| &document.hex)
    )
}

fn section(html: &mut String, number: usize, exchange: &Exchange, analysis: &Analysis) -> fmt::Result {
    let class = if exchange.outcome == Outcome::Failed { "bad" } else { "good" };
    writeln!(html, r#"<section class="{class}"><h2>{}</h2><ul>"#, exchange.title(number))?;
    for finding in &exchange.findings {
        writeln!(
            html,
            r#"<li class="{}">{}"#,
            if finding.is_cause { "cause" } else { "note" },
            markup(&finding.text)
        )?;
    }
    // SIP alone has no waveform.
    let picture =
        if exchange.bursts.is_empty() { Some(String::new()) } else { picture::draw(exchange, analysis)? };
    writeln!(
        html,
        "</ul>{}",
        picture.as_deref().unwrap_or("<p>No picture: the page holds 20 minutes of waveform at most.</p>")
    )?;

    html.push_str(r#"<div class="columns"><div><h3>Events</h3>"#);
    let mut events: Vec<_> = exchange.events.iter().collect();
    events.sort_by_key(|event| event.track);
    let mut runs: Vec<_> = events.chunk_by(|a, b| (a.track, &a.text) == (b.track, &b.text)).collect();
    runs.sort_by(|a, b| a[0].time_s.total_cmp(&b[0].time_s));
    table(
        html,
        runs.iter().map(|run| {
            let repeats = if run.len() > 1 { format!(" × {}", run.len()) } else { String::new() };
            [
                format!("{:.3} s", run[0].time_s),
                analysis.tracks[run[0].track].name.clone(),
                format!("{}{repeats}", run[0].text),
            ]
        }),
    )?;
    html.push_str("</div><div>");
    exchange.msds.iter().try_for_each(|reading| card(html, reading))?;
    writeln!(html, "</div></div></section>")
}

impl Page<'_> {
    /// Writes the page, with the exchanges that `analysis` has given.
    pub fn write(&self, path: &Path, analysis: &Analysis, exchanges: &[Exchange]) -> Result<()> {
        std::fs::write(path, self.render(analysis, exchanges)?)
            .with_context(|| format!("cannot write {}", path.display()))
    }

    fn render(&self, analysis: &Analysis, exchanges: &[Exchange]) -> Result<String, fmt::Error> {
        let mut html = String::new();
        let title = markup(&self.title);
        writeln!(
            html,
            r#"<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">"#
        )?;
        writeln!(
            html,
            "<title>eCall: {title}</title><style>{}</style><h1>{title}</h1>",
            include_str!("page.css")
        )?;
        let count = match exchanges.len() {
            1 => "1 exchange".into(),
            count @ ..=MOST_EXCHANGES => format!("{count} exchanges"),
            count => format!("the first {MOST_EXCHANGES} of {count} exchanges"),
        };
        writeln!(
            html,
            r#"<p class="source">{} · {} tables · {count}</p>"#,
            markup(&self.notes.join(" · ")),
            tables_name(analysis.tables)
        )?;
        if exchanges.is_empty() && !self.streams.is_empty() {
            let items: String =
                self.streams.iter().map(|stream| format!("<li>{}", markup(&stream.to_string()))).collect();
            writeln!(html, "<section><h2>RTP streams</h2><ul>{items}</ul></section>")?;
        }
        for (number, exchange) in (1..=MOST_EXCHANGES).zip(exchanges) {
            section(&mut html, number, exchange, analysis)?;
        }
        if !self.timeline.is_empty() {
            html.push_str("<section><h2>What each end did</h2>");
            table(
                &mut html,
                self.timeline.iter().map(|entry| {
                    [format!("{:.2} s", entry.time_s), entry.end.to_uppercase(), entry.text.clone()]
                }),
            )?;
            html.push_str("</section>");
        }
        Ok(html + "</html>\n")
    }
}
