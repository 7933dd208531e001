//! Who hears what: the modem, the other leg's speech, or a tone.

use super::desks::Desks;
use super::interface::{Action, Side};
use super::probe::RECENT;
use super::report::Report;
use super::state::Call;
use super::tones::{RINGBACK, WAITING};
use crate::media::Leg;
use std::net::SocketAddr;
use std::time::Duration;

/// Enough to catch up after a gap, and a bound on a call's share of the processor.
const FRAMES_A_TICK: usize = 8;
/// A leg that has sent media this lately is sending.
const SENDING: Duration = Duration::from_secs(1);

impl Call {
    pub fn leg(&mut self, side: Side) -> Option<&mut Leg> {
        match side {
            Side::Caller => Some(&mut self.leg),
            Side::Desk => self.desks.as_mut()?.leg_mut(),
        }
    }

    /// Whether this side's packets are passed on, and so are wanted as they come and not only on the tick.
    pub fn relays(&self, from: Side) -> bool {
        let is_modems =
            if from == Side::Caller { self.modem.needs_uplink() } else { self.modem.centre.is_sending() };
        self.stage.is_confirmed() && !is_modems && self.desks.as_ref().and_then(Desks::leg).is_some()
    }

    /// Takes a datagram from one side's port.
    pub fn receive(&mut self, side: Side, from: SocketAddr, datagram: &[u8]) {
        let now = self.cx.clock.wall();
        // What has waited through a stall is too old for people, but not for the modem.
        let is_relayed = self.relays(side) && !self.cx.clock.is_catching_up();
        let Some(leg) = self.leg(side) else { return };
        let Some(audio) = leg.admits(from, datagram, now).then(|| leg.take(datagram)).flatten() else {
            return;
        };
        let other = if side == Side::Caller { Side::Desk } else { Side::Caller };
        let relayed = self.leg(other).filter(|_| is_relayed).and_then(|leg| leg.relayed(&audio, now));
        self.cx.transmit(other, relayed);
    }

    /// Gives the modem what the caller has sent.
    pub(super) fn listen(&mut self) {
        for _ in 0..FRAMES_A_TICK {
            let Some(frame) = self.leg.arrived() else { return };
            self.modem.hear(&frame);
            self.follow_modem();
            self.heard.extend(self.settings.record.is_some().then_some(frame));
        }
    }

    /// Sends a frame to each leg that gets no relayed packets.
    pub(super) fn play(&mut self) {
        let now = self.cx.clock.wall();
        let was_modems = self.modem.centre.is_sending();
        let mut frame = self.modem.next_frame();
        self.follow_modem();
        let is_modems = was_modems || self.modem.centre.is_sending();
        let uplink_is_free = self.relays(Side::Caller);
        let mut spoken = None;
        if let Some(desks) = &mut self.desks {
            let [for_caller, for_desk] = &mut self.tones;
            let needs_tone = desks.needs_tone(self.cx.clock.now());
            let cadence = desks.leg_mut().map_or(Some(RINGBACK), |desk| {
                let tone = for_desk.next((!uplink_is_free).then_some(WAITING));
                if !uplink_is_free || !desk.is_relaying(now) {
                    self.cx.transmit(Side::Desk, desk.own(&tone, now));
                }
                spoken = desk.arrived();
                needs_tone.then_some(WAITING)
            });
            let tone = for_caller.next(cadence.filter(|_| !is_modems));
            frame = if is_modems { frame } else { tone };
        }
        if is_modems || !self.leg.is_relaying(now) {
            self.cx.transmit(Side::Caller, self.leg.own(&frame, now));
        } else {
            frame = spoken.unwrap_or(frame);
        }
        if self.settings.record.is_some() {
            self.cx.act(Action::Record(std::mem::take(&mut self.heard), Box::new(frame)));
        }
    }

    /// For an operator who calls back.
    pub(super) fn play_ringback(&mut self) {
        let tone = self.tones[Side::Desk as usize].next(Some(RINGBACK));
        let Some(desk) = self.desks.as_mut().and_then(Desks::leg_mut) else { return };
        while desk.arrived().is_some() {}
        self.cx.transmit(Side::Desk, desk.own(&tone, self.cx.clock.wall()));
    }

    /// Reports once each time that one side falls silent while the other talks on.
    pub(super) fn watch_speech(&mut self) {
        if !self.relays(Side::Caller) {
            return;
        }
        let desk = self.desks.as_ref().and_then(Desks::leg);
        let Some(desk) = desk.filter(|desk| !desk.is_on_hold() && !self.leg.is_on_hold()) else { return };
        let is_sending = |leg: &Leg| leg.has_heard() && leg.silence() < SENDING;
        let silent = [(Side::Caller, &self.leg, desk), (Side::Desk, desk, &self.leg)]
            .into_iter()
            .find_map(|(side, leg, other)| (leg.silence() >= RECENT && is_sending(other)).then_some(side));
        if is_sending(desk) && is_sending(&self.leg) {
            self.one_way = None;
        } else if let Some(side) = silent.filter(|&side| self.one_way.replace(side) != Some(side)) {
            self.cx.report(Report::OneWay(side));
        }
    }
}
