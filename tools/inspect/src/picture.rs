//! One exchange as SVG: each track's waveform with its bursts, and the soft bits' quality.

use crate::analysis::Analysis;
use crate::envelope::{POINT_S, Point};
use crate::exchange::Exchange;
use crate::monitor::{Burst, Check, Content, FrameQuality};
use modem_core::SyncCheck;
use modem_text::{markup, modulator_name};
use std::fmt::{self, Write};

const WIDTH: f64 = 1000.0;
const LANE: f64 = 122.0;
const QUALITY_LANE: f64 = 92.0;
const MARGIN_S: f64 = 0.25;
/// The least level that fills a lane, at -40 dBFS. A codec's idle noise must not look like a signal.
const LEAST_SCALE: f64 = 328.0;

struct Canvas {
    svg: String,
    from_s: f64,
    to_s: f64,
}

impl Canvas {
    fn x(&self, time_s: f64) -> f64 {
        (WIDTH * (time_s - self.from_s) / (self.to_s - self.from_s) * 10.0).round() / 10.0
    }

    fn caption(&mut self, top: f64, text: &str) -> fmt::Result {
        writeln!(self.svg, r#"<text class="caption" y="{}">{}</text>"#, top + 13.0, markup(text))
    }

    fn axis(&mut self, bottom: f64) -> fmt::Result {
        let step = [0.5, 1.0, 2.0, 5.0, 10.0, 30.0]
            .into_iter()
            .find(|step| (self.to_s - self.from_s) / step < 16.0)
            .unwrap_or(120.0);
        for tick in (self.from_s / step).ceil() as i64..=(self.to_s / step) as i64 {
            let time_s = tick as f64 * step;
            let x = self.x(tick as f64 * step);
            writeln!(
                self.svg,
                r#"<path class="grid" d="M{x} 18V{bottom}"/><text class="tick" x="{x}" y="{}">{time_s} s</text>"#,
                bottom + 14.0
            )?;
        }
        Ok(())
    }

    fn burst(&mut self, top: f64, burst: &Burst) -> fmt::Result {
        let (x, width) = (self.x(burst.start_s), self.x(burst.end_s) - self.x(burst.start_s) - 1.0);
        let (label, row) = match &burst.content {
            Content::Message(found) => (found.message.to_string(), 18.0),
            Content::Transmission(sent) if sent.is_doubtful => ("? doubtful sync frame".into(), LANE - 20.0),
            Content::Transmission(sent) => (
                format!(
                    "MSD, {}: {}",
                    modulator_name(sent.modulator),
                    if sent.msd.is_some() { "decoded" } else { "not decoded" }
                ),
                LANE - 20.0,
            ),
        };
        // An MSD's label goes below, where the NACKs of a mixed track do not cover it.
        let y = top + row;
        let width = width.max(1.0);
        let class = if burst.is_doubtful() { "doubtful" } else { burst.kind() };
        write!(self.svg, r#"<g class="{class}"><title>{label} at {:.3} s</title>"#, burst.start_s)?;
        write!(
            self.svg,
            r#"<rect class="span" x="{x}" y="{}" width="{width:.1}" height="{}"/>"#,
            top + 18.0,
            LANE - 23.0
        )?;
        write!(self.svg, r#"<rect x="{x}" y="{y}" width="{width:.1}" height="15"/>"#)?;
        let fitting = [label.as_str(), label.split([' ', ',']).next().unwrap_or(""), &label[..1]];
        if let Some(text) = fitting.iter().find(|text| 6.2 * text.len() as f64 <= width) {
            write!(self.svg, r#"<text x="{:.1}" y="{}">{text}</text>"#, x + width / 2.0, y + 11.0)?;
        }
        writeln!(self.svg, "</g>")
    }

    /// Gives its peak, to which it is scaled unless it is all but silent.
    fn waveform(&mut self, top: f64, points: &[Point]) -> Result<f64, fmt::Error> {
        let peak =
            points.iter().map(|point| f64::from(point.high).max(-f64::from(point.low))).fold(1.0, f64::max);
        let y = |sample: i16| top + 68.0 - 33.0 * f64::from(sample) / peak.max(LEAST_SCALE);
        let stride = points.len().div_ceil(WIDTH as usize).max(1);
        let stroke = self.x(self.from_s + stride as f64 * POINT_S).max(0.6);
        write!(self.svg, r#"<path class="wave" stroke-width="{stroke}" d=""#)?;
        for column in points.chunks(stride) {
            let (low, high) = column
                .iter()
                .fold((i16::MAX, i16::MIN), |(low, high), point| (low.min(point.low), high.max(point.high)));
            write!(self.svg, "M{} {:.1}V{:.1}", self.x(column[0].time_s), y(high) - 0.3, y(low) + 0.3)?;
        }
        writeln!(self.svg, r#""/>"#).map(|()| peak)
    }

    fn quality(&mut self, top: f64, bursts: &[Burst]) -> fmt::Result {
        self.caption(top, "Soft-bit quality: information in each code bit, 0 to 1. Dots are sync checks: passed, jump or flip (amber), failed (red).")?;
        let bottom = top + QUALITY_LANE - 12.0;
        writeln!(self.svg, r#"<path class="grid" d="M0 {bottom}H{WIDTH}M0 {}H{WIDTH}"/>"#, bottom - 56.0)?;
        for burst in bursts {
            let Content::Transmission(sent) = &burst.content else { continue };
            write!(
                self.svg,
                r#"<path class="quality" stroke-width="{}" d=""#,
                self.x(self.from_s + 0.017).max(0.6)
            )?;
            for &FrameQuality { time_s, information } in &sent.quality {
                write!(self.svg, "M{} {bottom}v{:.1}", self.x(time_s - 0.01), -56.0 * information)?;
            }
            writeln!(self.svg, r#""/>"#)?;
            for &Check { time_s, result: check, .. } in &sent.checks {
                let class = if check == SyncCheck::Failed {
                    "failed"
                } else if check.is_break() {
                    "moved"
                } else {
                    "passed"
                };
                writeln!(
                    self.svg,
                    r#"<circle class="{class}" cx="{}" cy="{}" r="3.5"/>"#,
                    self.x(time_s - 0.07),
                    bottom - 6.0
                )?;
            }
        }
        Ok(())
    }
}

/// `None` if the waveforms were not kept.
pub fn draw(exchange: &Exchange, analysis: &Analysis) -> Result<Option<String>, fmt::Error> {
    let mut canvas =
        Canvas { svg: String::new(), from_s: exchange.start_s - MARGIN_S, to_s: exchange.end_s + MARGIN_S };
    let mut lanes: Vec<_> = (analysis.envelopes.iter())
        .filter(|(id, _)| analysis.tracks[**id].call == exchange.call)
        .map(|(&id, envelope)| (id, envelope.between(canvas.from_s, canvas.to_s)))
        .filter(|(_, points)| !points.is_empty())
        .collect();
    if lanes.is_empty() {
        return Ok(None);
    }
    lanes.sort_by_key(|lane| lane.0);
    let bottom = lanes.len() as f64 * LANE + QUALITY_LANE;
    canvas.axis(bottom - 12.0)?;
    for (row, (id, points)) in lanes.iter().enumerate() {
        let top = row as f64 * LANE;
        exchange
            .bursts
            .iter()
            .filter(|burst| burst.track == *id)
            .try_for_each(|burst| canvas.burst(top, burst))?;
        let peak_db = 20.0 * (canvas.waveform(top, points)? / 32768.0).log10();
        canvas.caption(top, &format!("{} (peak {peak_db:.1} dBFS)", analysis.tracks[*id].name))?;
    }
    canvas.quality(bottom - QUALITY_LANE, &exchange.bursts)?;
    Ok(Some(format!(
        r#"<svg viewBox="-12 0 {} {}" role="img" aria-label="Waveforms">{}</svg>"#,
        WIDTH + 24.0,
        bottom + 8.0,
        canvas.svg
    )))
}
