//! The network: it loses datagrams, holds speech back, and shows the rules what the service sends.

use super::rules::Story;
use super::scenario::{Millis, TROUBLE};
use super::world::{CENTRE, DESKS, VEHICLE};
use crate::net::simulated::{self, Datagram};
use modem_ip::rtp::HEADER_BYTES;
use modem_sim::Rng;

/// Quiet A-law samples that stand for speech, and for a queue's music. The first two of a packet are for its age.
pub const SPEECH: u8 = 0xD0;
pub const MUSIC: u8 = 0xD1;
/// The resolution of that age.
pub const AGE_STEP: Millis = 100;

/// Two A-law samples, as quiet as the rest, that say when a packet reached the service.
pub fn stamp(now: Millis) -> [u8; 2] {
    let steps = (now / AGE_STEP) as u8;
    [0xD0 | steps >> 4, 0xD0 | steps & 15]
}

/// What a packet of RTP stands for, if anything.
pub fn mark(datagram: &[u8]) -> Option<u8> {
    let samples = datagram.get(HEADER_BYTES + 2..).filter(|samples| samples.len() > 100)?;
    [SPEECH, MUSIC].into_iter().find(|mark| samples.iter().all(|sample| sample == mark))
}

pub struct Line {
    rng: Rng,
    has_lost_ack: bool,
    /// When the hold ends, once it has begun.
    release: Option<Millis>,
    held: Vec<Datagram>,
}

impl Line {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::new(!seed), has_lost_ack: false, release: None, held: Vec::new() }
    }

    pub fn carry(&mut self, story: &mut Story) {
        let scenario = story.scenario.clone();
        let now = story.now;
        if self.release.is_none() && story.speech_flows() && story.desk_speech > 10 {
            self.release = Some(now + scenario.hold);
        }
        let holds = self.release.is_some_and(|release| now < release);
        let mut arriving = if holds { Vec::new() } else { std::mem::take(&mut self.held) };
        story.is_held = holds;
        story.begin_batch();
        for datagram in simulated::take_sent() {
            let Datagram { from, to, bytes } = &datagram;
            story.traffic.update(bytes);
            let is_sip = from.port() == CENTRE.port();
            if from.ip() == CENTRE.ip() && !is_sip {
                story.take_rtp(*to, bytes);
            }
            let is_cut_off = story.has_vanished && [from.ip(), to.ip()].contains(&DESKS[0].ip());
            let is_late_ack = scenario.has_late_ack
                && *from == VEHICLE
                && bytes.starts_with(b"ACK")
                && !std::mem::replace(&mut self.has_lost_ack, true);
            if is_cut_off || is_late_ack || now < TROUBLE && self.rng.below(100) < scenario.loss {
                continue;
            }
            let is_held = holds && from.ip() == VEHICLE.ip() && !is_sip;
            if is_held { &mut self.held } else { &mut arriving }.push(datagram);
        }
        let is_modems =
            |it: &&Datagram| it.from.ip() == VEHICLE.ip() && it.from != VEHICLE && mark(&it.bytes).is_none();
        story.modem_frames = arriving.iter().filter(is_modems).count() as u32;
        for mut datagram in arriving {
            if mark(&datagram.bytes).is_some() {
                datagram.bytes[HEADER_BYTES..][..2].copy_from_slice(&stamp(now));
            }
            simulated::deliver(datagram);
        }
    }
}
