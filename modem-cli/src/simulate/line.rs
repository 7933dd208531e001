//! The flags that describe the simulated line.

use super::notation::{self, Chain, milliseconds};
use crate::arguments::percent;
use modem_core::FRAME_SAMPLES;
use modem_sim::{Codec, Jump, LineSpec, PacketNetwork};
use std::ops::RangeInclusive;

#[derive(clap::Args)]
#[command(next_help_heading = "The line, in both directions (levels are within ±120 dB)")]
pub struct Flags {
    /// The speech codec, or up to 8 with commas, from the vehicle to the call centre. The main one is the
    /// first mobile codec, or else the first
    #[arg(long, default_value = "gsm-fr", value_parser = notation::chain)]
    pub codec: Chain,
    /// Frames that the main codec loses, 0 to 100
    #[arg(long, value_name = "PERCENT", default_value = "0", value_parser = percent, allow_hyphen_values = true)]
    pub loss: f64,
    /// The mean length of a burst of those losses, 1 to 10000
    #[arg(long, value_name = "FRAMES", value_parser = notation::burst, allow_hyphen_values = true)]
    burst: Option<f64>,
    /// Frames that each other codec of the chain loses, 0 to 100
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    packet_loss: Option<f64>,
    /// Fill the lost frames of linear, G.711, G.722 and G.726 by repeating the last pitch period
    #[arg(long)]
    gateway_concealment: bool,
    /// Errors in the unprotected bits of gsm-fr, 0 to 100
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    bit_errors: Option<f64>,
    /// Another codec replaces the main one this long after the answer, as in amr-4.75@1500
    #[arg(long, value_name = "CODEC@MS", value_parser = notation::change)]
    change: Option<(Codec, usize)>,
    /// The offset of the modem's frames against the main codec's, below 20 [default: random]
    #[arg(long, value_name = "MS", value_parser = notation::offset, allow_hyphen_values = true)]
    offset: Option<usize>,
    /// The delay each way, or a range to draw it from, up to 10000 [default: 100-120]
    #[arg(long, value_name = "MS[-MS]", value_parser = notation::delay, allow_hyphen_values = true)]
    delay: Option<RangeInclusive<usize>>,
    /// A packet network after the codecs, with an adaptive jitter buffer: steady, wired, lte or busy
    #[arg(long, value_name = "PROFILE", value_parser = notation::network)]
    network: Option<PacketNetwork>,
    /// Gaps of silence, as at a handover: 200/2000 is 200 ms of silence every 2000 ms
    #[arg(long, value_name = "MS/MS", value_parser = notation::recurring)]
    gaps: Option<(usize, usize)>,
    /// A jitter buffer's jumps: cut:20/1000 drops 20 ms every 1000 ms, insert:20/1000 adds as much, and both:20/1000 does each by turns
    #[arg(long, value_name = "KIND:MS/MS", value_parser = notation::jumps)]
    jumps: Option<(Jump, usize)>,
    /// The time between flips of the polarity, up to an hour
    #[arg(long, value_name = "MS", value_parser = notation::period, allow_hyphen_values = true)]
    flips: Option<usize>,
    /// Invert the signal's polarity
    #[arg(long)]
    inverted: bool,
    /// How much faster the receiver's clock runs, within ±50000
    #[arg(long, value_name = "PPM", value_parser = notation::drift, allow_hyphen_values = true)]
    drift: Option<f64>,
    /// The corner of a first-order high-pass, 1 to 1000
    #[arg(long, value_name = "HZ", value_parser = notation::corner, allow_hyphen_values = true)]
    ac_coupling: Option<f64>,
    /// Pass only 300 to 3400 Hz
    #[arg(long)]
    telephone_band: bool,
    /// Gain before the codecs
    #[arg(long, value_name = "DB", value_parser = notation::decibels, allow_hyphen_values = true)]
    input_gain: Option<f64>,
    /// Gain after the codecs
    #[arg(long, value_name = "DB", value_parser = notation::decibels, allow_hyphen_values = true)]
    gain: Option<f64>,
    /// The level of white noise added after the codecs: -20 is 20 dB below the modem's signal
    #[arg(long, value_name = "DB", value_parser = notation::decibels, allow_hyphen_values = true)]
    noise: Option<f64>,
    /// The level of synthetic speech added before the codecs: -10 is 10 dB below the modem's signal
    #[arg(long, value_name = "DB", value_parser = notation::decibels, allow_hyphen_values = true)]
    speech: Option<f64>,
    /// The echo from the far end, as in -12
    #[arg(long, value_name = "DB", value_parser = notation::decibels, allow_hyphen_values = true)]
    echo: Option<f64>,
    /// The echo from a hybrid close by, as in -12
    #[arg(long, value_name = "DB", value_parser = notation::decibels, allow_hyphen_values = true)]
    near_echo: Option<f64>,
    /// Noise suppression with gain control before the codecs
    #[arg(long)]
    input_suppression: bool,
    /// Noise suppression with gain control at the receiver
    #[arg(long)]
    output_suppression: bool,
}

impl Flags {
    pub fn uplink(&self) -> LineSpec {
        let codecs = &self.codec.0;
        let main = codecs.iter().position(|codec| codec.is_mobile()).unwrap_or(0);
        let mut line = LineSpec::new(codecs[main]);
        line.before = codecs[..main].to_vec();
        line.after = codecs[main + 1..].to_vec();
        line.loss = self.loss / 100.0;
        line.burst = self.burst.unwrap_or(line.burst);
        line.packet_loss = self.packet_loss.unwrap_or(0.0) / 100.0;
        line.gateway_concealment = self.gateway_concealment;
        line.bit_errors = self.bit_errors.unwrap_or(0.0) / 100.0;
        line.change = self.change.map(|(codec, frames)| (codec, frames..=frames));
        line.offset = self.offset;
        line.delay = self.delay.clone().unwrap_or(line.delay);
        line.network = self.network;
        line.gaps = self.gaps;
        line.jumps = self.jumps;
        line.flips = self.flips;
        line.inverted = self.inverted;
        line.drift_ppm = self.drift.unwrap_or(0.0);
        line.ac_coupling_hz = self.ac_coupling;
        line.telephone_band = self.telephone_band;
        line.input_gain_db = self.input_gain.unwrap_or(0.0);
        line.gain_db = self.gain.unwrap_or(0.0);
        line.noise_db = self.noise;
        line.speech_db = self.speech;
        line.echo_db = self.echo;
        line.near_echo_db = self.near_echo;
        line.input_suppression = self.input_suppression;
        line.output_suppression = self.output_suppression;
        line
    }

    /// It meets the codecs in the opposite order.
    pub fn downlink(&self) -> LineSpec {
        let mut line = self.uplink();
        std::mem::swap(&mut line.before, &mut line.after);
        line.before.reverse();
        line.after.reverse();
        line
    }

    /// Whether the flags leave the line as it is without them.
    pub fn is_default(&self) -> bool {
        self.codec.0 == [Codec::GsmFr] && self.loss == 0.0 && self.impairments().is_empty()
    }

    /// Why a flag would do nothing, which would pass for a line that the modem withstands.
    pub fn refusal(&self) -> Option<&'static str> {
        let codecs = || self.codec.0.iter().copied().chain(self.change.map(|(codec, _)| codec));
        if self.burst.is_some() && self.loss == 0.0 {
            Some("--burst needs --loss")
        } else if self.packet_loss.is_some() && self.codec.0.len() == 1 {
            Some("--packet-loss is for the other codecs of a chain: for a single codec, use --loss")
        } else if self.bit_errors.is_some() && !codecs().any(|codec| codec == Codec::GsmFr) {
            Some("--bit-errors needs gsm-fr among the codecs")
        } else if self.gateway_concealment && codecs().all(Codec::conceals) {
            Some("--gateway-concealment needs a codec without its own: linear, alaw, ulaw, g722 or g726")
        } else {
            None
        }
    }

    /// Each one given, apart from the codecs and the loss, as it was understood.
    pub fn impairments(&self) -> Vec<String> {
        let switch = |is_on: bool, what: &str| is_on.then(|| what.to_owned());
        let level = |db: Option<f64>, what: &str| db.map(|db| format!("{what} {db} dB"));
        let recurring = |what: &str, length, period| {
            format!("{what} of {} ms every {} ms", milliseconds(length), milliseconds(period))
        };
        let described = [
            self.burst.map(|frames| format!("bursts of {frames} frames")),
            self.packet_loss.map(|percent| format!("{percent}% of packets lost")),
            switch(self.gateway_concealment, "gateway concealment"),
            self.bit_errors.map(|percent| format!("{percent}% bit errors")),
            self.change
                .map(|(codec, frames)| format!("{codec} after {} ms", milliseconds(frames * FRAME_SAMPLES))),
            self.offset.map(|samples| format!("offset {} ms", milliseconds(samples))),
            self.delay.as_ref().map(|range| {
                match (milliseconds(*range.start()), milliseconds(*range.end())) {
                    (least, most) if least == most => format!("delay {least} ms"),
                    (least, most) => format!("delay {least} to {most} ms"),
                }
            }),
            self.network.map(|network| format!("{network} packet network")),
            self.gaps.map(|(length, period)| recurring("gaps", length, period)),
            self.jumps.map(|(jump, period)| match jump {
                Jump::Cut(length) => recurring("cuts", length, period),
                Jump::Insert(length) => recurring("insertions", length, period),
                Jump::BothWays(length) => recurring("jumps both ways", length, period),
                _ => "jumps".into(),
            }),
            self.flips.map(|period| format!("flips every {} ms", milliseconds(period))),
            switch(self.inverted, "inverted"),
            self.drift.map(|ppm| format!("drift {ppm} ppm")),
            self.ac_coupling.map(|hz| format!("AC coupling at {hz} Hz")),
            switch(self.telephone_band, "300 to 3400 Hz"),
            level(self.input_gain, "input gain"),
            level(self.gain, "gain"),
            level(self.noise, "noise"),
            level(self.speech, "speech"),
            level(self.echo, "echo"),
            level(self.near_echo, "near echo"),
            switch(self.input_suppression, "input suppression"),
            switch(self.output_suppression, "output suppression"),
        ];
        described.into_iter().flatten().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::Parser;

    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        line: Flags,
    }

    fn flags(text: &str) -> Flags {
        Command::parse_from(["simulate"].into_iter().chain(text.split_whitespace())).line
    }

    #[test]
    fn the_downlink_meets_the_codecs_in_reverse() {
        use Codec::{ALaw, G722, GsmFr, MuLaw};
        let flags = flags("--codec g722,gsm-fr,alaw,ulaw");
        let chain = |line: LineSpec| (line.before, line.codec, line.after);
        assert_eq!(chain(flags.uplink()), (vec![G722], GsmFr, vec![ALaw, MuLaw]));
        assert_eq!(chain(flags.downlink()), (vec![MuLaw, ALaw], GsmFr, vec![G722]));
    }

    #[test]
    fn each_flag_sets_its_field_in_the_line_s_units() {
        let mut line = LineSpec::new(Codec::GsmFr);
        assert_eq!(flags("").uplink(), line);
        line.loss = 0.1;
        line.burst = 4.0;
        line.packet_loss = 0.02;
        line.gateway_concealment = true;
        line.bit_errors = 0.05;
        line.change = Some((Codec::ALaw, 75..=75));
        line.offset = Some(20);
        line.delay = 8000..=16_000;
        line.network = Some(PacketNetwork::Lte);
        line.gaps = Some((1600, 16_000));
        line.jumps = Some((Jump::Cut(160), 8000));
        line.flips = Some(12_000);
        line.inverted = true;
        line.drift_ppm = -200.0;
        line.ac_coupling_hz = Some(150.0);
        line.telephone_band = true;
        line.input_gain_db = 6.0;
        line.gain_db = -1.0;
        line.noise_db = Some(-2.0);
        line.speech_db = Some(-3.0);
        line.echo_db = Some(-4.0);
        line.near_echo_db = Some(-5.0);
        line.input_suppression = true;
        line.output_suppression = true;
        let all = flags(
            "--loss 10% --burst 4 --packet-loss 2 --gateway-concealment --bit-errors 5 --change alaw@1.5s
             --offset 2.5 --delay 1-2s --network LTE --gaps 200ms/2s --jumps cut:20/1000 --flips 1500 --inverted
             --drift -200ppm --ac-coupling 150Hz --telephone-band --input-gain +6 --gain -1dB --noise −2
             --speech=-3db --echo -4 --near-echo -5 --input-suppression --output-suppression",
        );
        assert_eq!(all.uplink(), line);
        assert_eq!(all.impairments().len(), 23);
    }
}
