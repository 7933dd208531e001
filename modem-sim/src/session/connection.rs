//! An answered call: its line, the call centre's modem, and when the operator acts.

use super::log::{Carrier, Log, LogEntry};
use crate::{Exchange, Link};
use modem_proto::call::{Centre, CentreAction, Millis, Vehicle};
use modem_proto::{Aligner, Audio};

pub(super) const FRAME: Millis = 20;
/// How long the operator speaks before each next step.
const TALK: Millis = 2000;

pub(super) struct Connection<'t> {
    /// `None` if the MSD has come by SIP, so that the call has no tones.
    pub centre: Option<Centre<'t>>,
    pub answered: Millis,
    aligner: Box<Aligner>,
    link: Link,
    /// When the operator next acts.
    turn: Option<Millis>,
}

impl<'t> Connection<'t> {
    pub fn new(centre: Option<Centre<'t>>, link: Link, now: Millis) -> Self {
        let turn = centre.is_none().then_some(now + TALK);
        Self { centre, answered: now, aligner: Box::default(), link, turn }
    }

    pub fn let_operator_talk(&mut self, now: Millis) {
        self.turn = Some(now + TALK);
    }

    /// True once, when the operator has finished talking.
    pub fn take_turn(&mut self, now: Millis) -> bool {
        self.turn.take_if(|at| *at <= now).is_some()
    }

    /// Carries one frame each way.
    pub fn carry(&mut self, vehicle: &mut Vehicle, log: &mut Log) -> Exchange {
        let mut at_vehicle = Audio::Speech;
        let mut at_centre = Audio::Speech;
        let exchange = self.link.step(
            |frame| at_vehicle = vehicle.process(log.now, frame),
            |frame| match &mut self.centre {
                Some(centre) => {
                    centre.receive_with(log.now, frame, Some(&mut self.aligner));
                    at_centre = centre.transmit(log.now, frame);
                }
                None => frame.fill(0),
            },
        );
        log.blocked += FRAME * Millis::from(at_vehicle == Audio::Modem || at_centre == Audio::Modem);
        exchange
    }

    /// Follows the call centre's actions. Says whether it has hung up.
    pub fn poll_centre(&mut self, log: &mut Log) -> bool {
        let mut has_hung_up = false;
        while let Some(action) = self.centre.as_mut().and_then(Centre::poll_action) {
            log.note(LogEntry::Centre(action));
            match (action, self.centre.as_ref().and_then(Centre::msd)) {
                (CentreAction::MsdAccepted | CentreAction::MsdRejected(_), Some(msd)) => {
                    log.by_modem.push(*msd);
                    log.arrive(Carrier::Modem, msd, action == CentreAction::MsdAccepted);
                }
                (CentreAction::Unmute(_), _) => self.let_operator_talk(log.now),
                (CentreAction::HangUp, _) => has_hung_up = true,
                _ => {}
            }
        }
        has_hung_up
    }
}
