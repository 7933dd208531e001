//! Why an exchange failed, and what was wrong with its line.

use crate::jitter;
use crate::monitor::{Burst, Check, Content, Shift, Transmission};
use modem_core::turbo::BLOCK_BITS;
use modem_core::{FRAME_SAMPLES, Provenance, SAMPLE_RATE, SyncCheck, Tables, VERSIONS};
use serde::Serialize;

/// The level of a preamble as it is sent.
const NOMINAL_LEVEL: f64 = modem_core::Heard::SENT_LEVEL as f64;
const QUIET_DB: f64 = -30.0;
/// The share of clipped samples that is worth a word.
const CLIPPED: f64 = 0.01;
/// One jump may be a handover.
const JITTER_JUMPS: usize = 2;
/// With this much information, a block decodes unless the tables differ.
const AMPLE_BITS: f64 = 2.0 * BLOCK_BITS as f64;

#[derive(Serialize)]
pub struct Finding {
    /// A fixed name, for programs.
    pub code: &'static str,
    /// The figure in the text, if there is one.
    pub value: Option<f64>,
    /// Whether it explains a failure, rather than describing the line.
    pub is_cause: bool,
    pub text: String,
}

/// Of the straight line that fits best. Unlike the last point, it does not suffer from the tracker's lag.
fn slope(points: &[Shift]) -> f64 {
    let middle = points.iter().map(|point| point.time_s).sum::<f64>() / points.len() as f64;
    let spread: f64 = points.iter().map(|point| (point.time_s - middle).powi(2)).sum();
    points.iter().map(|point| (point.time_s - middle) * f64::from(point.samples)).sum::<f64>() / spread
}

#[derive(Default)]
struct Findings(Vec<Finding>);

impl Findings {
    fn note(&mut self, code: &'static str, value: Option<f64>, text: impl Into<String>) {
        let value = value.map(|value| (value * 100.0).round() / 100.0);
        let text = text.into();
        if !self.0.iter().any(|earlier| earlier.text == text) {
            self.0.push(Finding { code, value, is_cause: false, text });
        }
    }

    fn blame(&mut self, code: &'static str, value: Option<f64>, text: impl Into<String>) {
        self.note(code, value, text);
        self.0.iter_mut().filter(|finding| finding.code == code).for_each(|finding| finding.is_cause = true);
    }

    fn line(&mut self, direction: &str, inverted: bool, level: Option<u16>) {
        if inverted {
            self.note("inverted", None, format!("The {direction} is inverted."));
        }
        let db = level.map(|level| (20.0 * (f64::from(level.max(1)) / NOMINAL_LEVEL).log10()).round());
        if let Some(db) = db.filter(|&db| db < QUIET_DB) {
            self.note(
                "too_quiet",
                Some(db),
                format!("The {direction} is too quiet: {db} dB against the level sent."),
            );
        }
    }

    fn transmission(&mut self, sent: &Transmission) {
        self.line("uplink", sent.inverted, sent.level);
        if sent.level.is_none() {
            let tell = if sent.msd.is_some() { Self::note } else { Self::blame };
            tell(self, "preamble_missed", None, "The uplink's sync frame is missing or damaged.");
        }
        let frames = sent.quality.iter().filter(|frame| frame.time_s <= sent.decided_s).count();
        let clipped = f64::from(sent.clipped) / (frames.max(1) * FRAME_SAMPLES) as f64;
        if clipped > CLIPPED {
            self.note(
                "clipped",
                Some(100.0 * clipped),
                format!("The uplink is clipped in {:.0}% of its samples.", 100.0 * clipped),
            );
        }
        // Between jumps there is too little of a steady line to measure.
        if sent.drift.abs() >= 2 && sent.jumps.len() < JITTER_JUMPS && sent.drifts.len() > 1 {
            let ppm = (1e5 * slope(&sent.drifts) / SAMPLE_RATE as f64).round() * 10.0;
            self.note("drift", Some(ppm), format!("The uplink's clock drifts by about {ppm:+} ppm."));
        }
        // A sync check is misled by a jump that is too long for it, so where the aligner has found any, it knows best.
        let trusts_checks = sent.jumps.is_empty();
        for &Check { time_s, result: check, moved } in &sent.checks {
            let has_jumped = check.is_break() && moved.abs() > 1;
            if matches!(check, SyncCheck::Passed { flipped: true, .. }) && (trusts_checks || !has_jumped) {
                self.note(
                    "polarity_flip",
                    Some(time_s),
                    format!("The uplink's polarity flips before {time_s:.2} s."),
                );
            }
            if has_jumped && trusts_checks {
                self.jump(time_s, moved);
            }
        }
        sent.jumps.iter().for_each(|jump| self.jump(jump.time_s, jump.samples));
    }

    fn jump(&mut self, time_s: f64, samples: i32) {
        self.note(
            "jump",
            Some(samples.into()),
            format!("The uplink jumps by {samples:+} samples before {time_s:.2} s."),
        );
    }

    fn jitter_buffer(&mut self, jumps: &[i32]) {
        if let Some(longest) =
            jumps.iter().map(|jump| jump.abs()).max().filter(|_| jumps.len() >= JITTER_JUMPS)
        {
            let text = format!(
                "An adaptive jitter buffer is at work: the timing jumps {} times, by up to {longest} samples.",
                jumps.len()
            );
            self.note("jitter_buffer", Some(jumps.len() as f64), text);
        }
    }

    fn ending(&mut self, burst: &Burst, sent: &Transmission, is_last: bool, first_ack_s: Option<f64>) {
        let lost_at = sent.checks.iter().rev().take_while(|check| check.result == SyncCheck::Failed).last();
        if sent.msd.is_some() {
            self.note(
                "versions",
                Some(sent.versions.into()),
                format!("The MSD needed {} of the {VERSIONS} redundancy versions.", sent.versions),
            );
        } else if let Some(time_s) =
            first_ack_s.filter(|&ack_s| ack_s < lost_at.map_or(burst.end_s, |lost| lost.time_s))
        {
            let text = format!(
                "The call centre acknowledges the MSD at {time_s:.2} s, but it gives no good CRC here."
            );
            self.blame("acknowledged_unread", Some(time_s), text);
        } else if let Some(&Check { time_s, .. }) = lost_at {
            let text = format!(
                "Sync is lost at {time_s:.2} s: the vehicle's signal stops there, or its timing jumps."
            );
            self.blame("sync_lost", Some(time_s), text);
        } else if sent.was_given_up && usize::from(sent.versions) == VERSIONS {
            self.blame(
                "versions_exhausted",
                Some(VERSIONS as f64),
                "All 8 redundancy versions came, with no good CRC.",
            );
        } else if is_last {
            self.blame(
                "cut_short",
                Some(burst.end_s),
                format!("The transmission ends at {:.2} s with no good CRC.", burst.end_s),
            );
        } else {
            self.note(
                "restart",
                Some(burst.end_s),
                format!("The vehicle starts over at {:.2} s.", burst.end_s),
            );
        }
    }

    fn crc(&mut self, information_bits: f64, tables: Tables) {
        let is_stand_in = tables.provenance() == Provenance::StandIn;
        let is_ample = information_bits > AMPLE_BITS;
        let is_too_little = information_bits < BLOCK_BITS as f64;
        if is_too_little {
            let text = format!(
                "Only about {information_bits:.0} bits of information came through; the MSD and its CRC need over {BLOCK_BITS}."
            );
            self.blame("too_little", Some(information_bits.round()), text);
        }
        if is_stand_in && is_too_little {
            let text = "If a real vehicle sent this, the stand-in tables are the likely cause as well.";
            self.blame("tables", None, text);
        } else if is_stand_in {
            let text = "There is uplink sync but no good CRC: the stand-in tables are the likely cause. See `ecall tables import --help`.";
            self.blame("tables", None, text);
        } else if is_ample {
            self.blame("tables", None, "More than enough came through, but with no good CRC: the sender may have other tables or conventions.");
        }
    }
}

pub const NOT_READ: &str = "not_read";
pub const UNPAIRED: &str = "unpaired";

/// The findings that rest on the absence of a direction's signals.
const OF_ONE_SIDE: [&str; 4] = ["no_start", "no_sync", "no_uplink", "no_ack"];

/// For a stream whose other direction may be any of several: what seems to be missing may be there.
pub fn leave_unpaired(findings: &mut Vec<Finding>, has_failed: bool) {
    findings.retain(|finding| !OF_ONE_SIDE.contains(&finding.code));
    let text =
        "This is one direction of a call, and the capture does not show which stream is the other.".into();
    findings.push(Finding { code: UNPAIRED, value: None, is_cause: has_failed, text });
}

/// Drops the findings that rest on something's absence, and leaves the others as notes on the line.
pub fn withhold_blame(findings: &mut Vec<Finding>, has_failed: bool) {
    const OF_ABSENCE: [&str; 3] = ["no_msd", "too_little", "tables"];
    findings.retain(|finding| !OF_ONE_SIDE.contains(&finding.code) && !OF_ABSENCE.contains(&finding.code));
    findings.iter_mut().for_each(|finding| finding.is_cause = false);
    if has_failed {
        let text = "Part of the recording was not read, and the MSD or the cause may lie in it.".into();
        findings.push(Finding { code: NOT_READ, value: None, is_cause: true, text });
    }
}

/// The likeliest reason why no MSD was found.
pub fn summary<'a>(findings: impl Iterator<Item = &'a Finding> + Clone) -> String {
    let text = |code| findings.clone().find(|finding| finding.code == code).map(|finding| &finding.text);
    match (text("too_little"), text("tables")) {
        // The right tables would not have been enough.
        (Some(too_little), Some(tables)) => format!("{too_little} {tables}"),
        (None, Some(tables)) => tables.clone(),
        (_, None) => findings
            .clone()
            .find(|finding| finding.is_cause)
            .map_or("the recording holds no eCall transfer".into(), |cause| cause.text.clone()),
    }
}

pub fn of(bursts: &[Burst], tables: Tables) -> Vec<Finding> {
    let mut findings = Findings::default();
    let has = |kinds: &[&str]| bursts.iter().any(|burst| kinds.contains(&burst.kind()));
    for (direction, kinds) in [("uplink", &["SEND"][..]), ("downlink", &["START", "NACK", "ACK", "HLACK"])] {
        let first =
            bursts.iter().filter(|burst| kinds.contains(&burst.kind())).find_map(|burst| {
                match &burst.content {
                    Content::Message(found) if !found.is_doubtful => Some(found),
                    _ => None,
                }
            });
        first.iter().for_each(|found| findings.line(direction, found.inverted, found.level));
    }

    findings.jitter_buffer(&jitter::jumps(bursts));

    let transmissions: Vec<_> = bursts
        .iter()
        .filter_map(
            |burst| if let Content::Transmission(sent) = &burst.content { Some((burst, sent)) } else { None },
        )
        .filter(|(_, sent)| !sent.is_doubtful)
        .collect();
    let acks = bursts.iter().filter(|burst| ["ACK", "HLACK"].contains(&burst.kind()) && !burst.is_doubtful());
    for (index, (burst, sent)) in transmissions.iter().enumerate() {
        findings.transmission(sent);
        let first_ack_s = acks.clone().map(|ack| ack.start_s).find(|&ack_s| ack_s > burst.start_s);
        findings.ending(burst, sent, index + 1 == transmissions.len(), first_ack_s);
    }

    let is_acknowledged = has(&["ACK", "HLACK"]);
    // A bad line can turn one START into another word, but a call centre repeats its answer.
    let answers = bursts.iter().filter(|burst| ["NACK", "ACK", "HLACK"].contains(&burst.kind()));
    let is_answered = has(&["START", "NACK"]) && answers.count() > usize::from(has(&["START"]));
    if transmissions.iter().any(|(_, sent)| sent.msd.is_some()) {
        // What went wrong on the way explains no failure, since there is none.
        findings.0.iter_mut().for_each(|finding| finding.is_cause = false);
        if has(&["START", "NACK"]) && !is_acknowledged {
            findings.note("no_ack", None, "No ACK follows: the call centre may not have got the MSD.");
        }
    } else if !transmissions.is_empty() {
        // Without its sync frame, a transmission's bits may have been put in the wrong places.
        let synced = transmissions.iter().filter(|(_, sent)| sent.level.is_some());
        if let Some(most) = synced.map(|(_, sent)| sent.information_bits).reduce(f64::max) {
            findings.crc(most, tables);
        }
    } else if is_answered {
        findings.blame(
            "no_uplink",
            None,
            "The call centre heard an MSD, but the recording lacks the uplink.",
        );
    } else if has(&["START"]) {
        findings.blame("no_sync", None, "No uplink sync frame answers the STARTs.");
    } else if has(&["SEND"]) {
        findings.blame("no_start", None, "No START answers the vehicle's SENDs.");
    }
    if transmissions.is_empty() && has(&["SYNC"]) {
        let text =
            "The doubtful sync frames are likely the call centre's own messages, damaged by a very bad line.";
        findings.note("damaged_messages", None, text);
    }
    findings.0
}
