//! How the values of a line's flags are written. A unit may follow each number.

use modem_core::{FRAME_SAMPLES, SAMPLE_RATE};
use modem_sim::{Codec, Jump, PacketNetwork};
use std::fmt;
use std::ops::RangeInclusive;

const MOST_CODECS: usize = 8;
const SAMPLES_A_MS: f64 = SAMPLE_RATE as f64 / 1000.0;
const LONGEST_DELAY_MS: f64 = 10_000.0;
const HOUR_MS: f64 = 3_600_000.0;

type Parsed<T> = Result<T, String>;

/// Codecs in their order from the vehicle to the call centre. There is at least one.
#[derive(Clone)]
pub struct Chain(pub Vec<Codec>);

impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.iter().map(Codec::to_string).collect::<Vec<_>>().join(","))
    }
}

pub fn chain(text: &str) -> Parsed<Chain> {
    if text.split(',').count() > MOST_CODECS {
        return Err(format!("a chain has at most {MOST_CODECS} codecs"));
    }
    text.split(',').map(codec).collect::<Parsed<_>>().map(Chain)
}

fn codec(name: &str) -> Parsed<Codec> {
    name.parse().map_err(|error: modem_sim::Error| error.to_string())
}

pub fn network(name: &str) -> Parsed<PacketNetwork> {
    let all = PacketNetwork::all();
    let found = all.iter().find(|network| network.to_string().eq_ignore_ascii_case(name.trim()));
    let names = || all.iter().map(PacketNetwork::to_string).collect::<Vec<_>>().join(", ");
    found.copied().ok_or_else(|| format!("it must be one of {}", names()))
}

/// The number before `unit`, or alone.
fn number(text: &str, unit: &str) -> Option<f64> {
    // Text copied from a document has the typographic minus.
    let text = text.trim().to_lowercase().replace('−', "-");
    text.strip_suffix(&unit.to_lowercase()).unwrap_or(&text).trim().parse().ok()
}

fn within(number: Option<f64>, range: RangeInclusive<f64>, unit: &str) -> Parsed<f64> {
    let refusal = || format!("it must be a number from {} to {} {unit}", range.start(), range.end());
    number.filter(|number| range.contains(number)).ok_or_else(refusal)
}

fn quantity(text: &str, range: RangeInclusive<f64>, unit: &str) -> Parsed<f64> {
    within(number(text, unit), range, unit)
}

pub fn decibels(text: &str) -> Parsed<f64> {
    quantity(text, -120.0..=120.0, "dB")
}

pub fn drift(text: &str) -> Parsed<f64> {
    quantity(text, -50_000.0..=50_000.0, "ppm")
}

pub fn corner(text: &str) -> Parsed<f64> {
    quantity(text, 1.0..=1000.0, "Hz")
}

pub fn burst(text: &str) -> Parsed<f64> {
    quantity(text, 1.0..=10_000.0, "frames")
}

/// A time in ms, or in seconds if it says so, to the nearest sample.
fn samples(text: &str, range_ms: RangeInclusive<f64>) -> Parsed<usize> {
    let ms = number(text, "ms").or_else(|| number(text, "s").map(|seconds| 1000.0 * seconds));
    within(ms, range_ms, "ms").map(|ms| (ms * SAMPLES_A_MS).round() as usize)
}

pub fn milliseconds(samples: usize) -> f64 {
    samples as f64 / SAMPLES_A_MS
}

pub fn offset(text: &str) -> Parsed<usize> {
    samples(text, 0.0..=milliseconds(FRAME_SAMPLES - 1))
}

pub fn period(text: &str) -> Parsed<usize> {
    samples(text, 1.0..=HOUR_MS)
}

/// `300`, or `100-120`.
pub fn delay(text: &str) -> Parsed<RangeInclusive<usize>> {
    let text = text.replace("..", "-").replace('–', "-");
    let (least, most) = text.split_once('-').unwrap_or((&text, &text));
    let (least, most) = (least.trim(), most.trim());
    // In "1-2s" the unit is that of both ends.
    let unit = most.trim_start_matches(|c: char| !c.is_alphabetic());
    let least =
        if least.ends_with(char::is_alphabetic) { least.to_owned() } else { format!("{least}{unit}") };
    let range = samples(&least, 0.0..=LONGEST_DELAY_MS)?..=samples(most, 0.0..=LONGEST_DELAY_MS)?;
    if range.is_empty() { Err("the shorter delay must come first".into()) } else { Ok(range) }
}

/// `200/2000`: a length, and its period.
pub fn recurring(text: &str) -> Parsed<(usize, usize)> {
    let (length, every) =
        text.split_once('/').ok_or("it must be a length and a period in ms, as in 200/2000")?;
    let length =
        samples(length, 0.0..=LONGEST_DELAY_MS).map_err(|error| format!("for the length, {error}"))?;
    let every = period(every).map_err(|error| format!("for the period, {error}"))?;
    if length > every { Err("the length must not exceed the period".into()) } else { Ok((length, every)) }
}

/// `cut:20/1000`.
pub fn jumps(text: &str) -> Parsed<(Jump, usize)> {
    const FORM: &str = "it must be cut, insert or both, then a length and a period in ms, as in cut:20/1000";
    let (kind, times) = text.split_once(':').ok_or(FORM)?;
    let jump = match kind.trim().to_lowercase().as_str() {
        "cut" => Jump::Cut,
        "insert" => Jump::Insert,
        "both" => Jump::BothWays,
        _ => return Err(FORM.into()),
    };
    recurring(times).map(|(length, every)| (jump(length), every))
}

/// `amr-4.75@1500`: a codec, and the frames before it takes over.
pub fn change(text: &str) -> Parsed<(Codec, usize)> {
    let (name, time) =
        text.split_once('@').ok_or("it must be a codec and a time in ms, as in amr-4.75@1500")?;
    let time = samples(time, 0.0..=HOUR_MS).map_err(|error| format!("for the time, {error}"))?;
    Ok((codec(name)?, time.div_ceil(FRAME_SAMPLES)))
}
