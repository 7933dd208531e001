//! The campaign's figures as an SVG bar chart.

use super::report::Report;
use modem_text::markup;
use std::fmt::{self, Write};

const LEFT: f64 = 290.0;
const SPAN: f64 = 460.0;
const TOP: usize = 50;
const PITCH: usize = 16;

pub(super) fn draw(report: &Report) -> Result<String, fmt::Error> {
    let rows: Vec<_> = report
        .sets
        .iter()
        .flat_map(|set| set.lines.iter().map(|row| (row, false)).chain([(&set.total, true)]))
        .collect();
    let seconds = rows.iter().map(|(row, _)| row.p95_s.max(row.mean_s)).fold(1.0, f64::max).ceil();
    let x = |time: f64| LEFT + SPAN * time / seconds;
    let height = TOP + PITCH * (rows.len() + report.sets.len());

    let mut svg = String::new();
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="840" height="{height}" font-family="sans-serif" font-size="11">"#
    )?;
    writeln!(svg, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(
        svg,
        r#"<text x="{LEFT}" y="18" font-size="13">Delivery time: mean (bar) and 95th percentile (dot)</text>"#
    )?;
    for second in (0..=seconds as u32).step_by(if seconds > 12.0 { 5 } else { 1 }) {
        let at = x(second.into());
        writeln!(svg, r#"<path d="M{at:.0} 42V{}" stroke="gainsboro"/>"#, height - PITCH)?;
        writeln!(svg, r#"<text x="{at:.0}" y="38" text-anchor="middle">{second} s</text>"#)?;
    }
    let mut y = TOP;
    for (row, is_total) in rows {
        let (weight, colour) = if is_total { ("bold", "midnightblue") } else { ("normal", "steelblue") };
        let failed = row.lost + row.wrong;
        let note = if failed > 0 {
            format!(r#" <tspan fill="firebrick">{failed} failed</tspan>"#)
        } else {
            String::new()
        };
        write!(svg, r#"<g transform="translate(0 {y})" font-weight="{weight}">"#)?;
        write!(svg, r#"<text x="{}" y="4" text-anchor="end">{}</text>"#, LEFT - 8.0, markup(&row.name))?;
        write!(svg, r#"<path d="M{LEFT} 0H{:.0}" stroke="{colour}" stroke-width="10"/>"#, x(row.mean_s))?;
        write!(svg, r#"<circle cx="{:.0}" r="3" fill="darkorange"/>"#, x(row.p95_s))?;
        writeln!(svg, r#"<text x="{}" y="4">{:.2}{note}</text></g>"#, LEFT + SPAN + 8.0, row.mean_s)?;
        y += if is_total { 2 * PITCH } else { PITCH };
    }
    Ok(svg + "</svg>\n")
}
