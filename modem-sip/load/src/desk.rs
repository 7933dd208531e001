//! The desk's end of one call. It answers at once, and talks from then on.

use crate::leg::{Leg, PCMA, PCMU};
use crate::sip::{Agent, Message};
use crate::speech::Stream;
use anyhow::Result;

pub struct Desk {
    leg: Leg,
    pub has_msd: bool,
    pub has_ended: bool,
}

impl Desk {
    /// Every vehicle has A-law, so the bridge must convert every other call.
    pub fn new(call: u16) -> Result<Self> {
        Ok(Self { leg: Leg::bind([PCMA, PCMU][usize::from(call % 2)])?, has_msd: false, has_ended: false })
    }

    /// `msd` is what the call's vehicle sends.
    pub fn take(&mut self, message: &Message, agent: &Agent, msd: &[u8]) -> Result<()> {
        self.has_msd |= message.bytes.windows(msd.len()).any(|bytes| bytes == msd);
        self.has_ended |= message.kind() == "BYE";
        match message.kind() {
            "INVITE" => {
                self.leg.connect(message.media_port()?)?;
                agent.accept(message, "Recv-Info: EmergencyCallData.eCall.MSD\r\n", &self.leg.sdp()?);
            }
            "ACK" => {}
            _ => agent.accept(message, "", ""),
        }
        Ok(())
    }

    pub fn tick(&mut self, spoken: &mut Stream, heard: &mut Stream) {
        if self.leg.is_connected && !self.has_ended {
            spoken.send(&mut self.leg);
            heard.listen(&self.leg);
        }
    }
}
