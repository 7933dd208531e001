//! What the centre's procedure needs of its modem. The model check puts one without audio here.

use crate::Psap;
use crate::call::hlack::{CLEAR_DOWN, POSITIVE_ACK};

pub(super) trait Modem {
    fn ask(&mut self);
    /// Gives up whatever is under way, and falls silent after the message on the line.
    fn stop(&mut self);
    /// Whether the bytes that have just arrived are a valid MSD.
    fn check_msd(&self) -> Result<(), modem_msd::Error>;
    fn send_positive_ack(&mut self);
    fn send_clear_down(&mut self);
}

impl Modem for Psap<'_> {
    fn ask(&mut self) {
        self.request();
    }

    fn stop(&mut self) {
        self.cancel();
    }

    fn check_msd(&self) -> Result<(), modem_msd::Error> {
        modem_msd::decode(self.msd().map_or(&[], |msd| msd)).map(drop)
    }

    fn send_positive_ack(&mut self) {
        // The value has four bits.
        let _ = self.acknowledge(POSITIVE_ACK);
    }

    fn send_clear_down(&mut self) {
        // The value has four bits.
        let _ = self.send_hlack(CLEAR_DOWN);
    }
}
