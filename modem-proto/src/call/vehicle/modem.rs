//! What the vehicle's procedure needs of its modem. The model check puts one without audio here.

use crate::{Audio, Ivs};

pub(super) trait Modem {
    /// Forgets all that it heard in an earlier call.
    fn begin_call(&mut self);
    /// Falls silent at once, and keeps nothing of the MSD or the call's audio.
    fn end_call(&mut self);
    /// Whether to answer START.
    fn answer_requests(&mut self, answers: bool);
    fn send_push(&mut self);
    /// Gives up a push or transmission.
    fn stop_sending(&mut self);
    /// Whether either end's tones are on the line just now.
    fn tones_sound(&self) -> bool;
    /// Whether the call centre has stopped sending, so that what comes next is a request of its own.
    fn is_centre_silent(&self) -> bool;
    /// Whether the call centre is acknowledging, which also ends its request.
    fn is_centre_acknowledging(&self) -> bool;
}

impl Modem for Ivs<'_> {
    fn begin_call(&mut self) {
        self.reset_receiver();
    }

    fn end_call(&mut self) {
        self.reset_transmitter();
        self.erase();
    }

    fn answer_requests(&mut self, answers: bool) {
        self.set_ready(answers);
    }

    fn send_push(&mut self) {
        self.set_ready(true);
        // It is ready, so it cannot refuse.
        let _ = self.push();
    }

    fn stop_sending(&mut self) {
        self.cancel();
    }

    fn tones_sound(&self) -> bool {
        self.status().audio == Audio::Modem
    }

    fn is_centre_silent(&self) -> bool {
        self.is_downlink_silent()
    }

    fn is_centre_acknowledging(&self) -> bool {
        self.hears_acks()
    }
}
