//! Both ends' events in words.

use crate::output::modulator_name;
use modem_proto::{IvsEvent, PsapEvent};
use modem_sim::Event;
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub struct Entry {
    pub time_s: f64,
    pub end: &'static str,
    /// A fixed name, for programs.
    pub event: &'static str,
    pub text: String,
}

impl Entry {
    pub fn of(frame: usize, event: Event) -> Option<Self> {
        let (end, (event, text)) = match event {
            Event::Ivs(event) => ("ivs", of_ivs(event)?),
            Event::Psap(event) => ("psap", of_psap(event)?),
        };
        Some(Self { time_s: frame as f64 / 50.0, end, event, text })
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:6.2} s  {:4}  {}", self.time_s, self.end.to_uppercase(), self.text)
    }
}

pub fn of_ivs(event: IvsEvent) -> Option<(&'static str, String)> {
    Some(match event {
        IvsEvent::Pushing => ("pushing", "sends SEND".into()),
        IvsEvent::PushUnanswered => ("push_unanswered", "has sent five SENDs with no answer yet".into()),
        IvsEvent::ControlLock => ("locked", "locks to the call centre's messages".into()),
        IvsEvent::SendingMsd(with) => ("sending_msd", format!("sends the MSD, {}", modulator_name(with))),
        IvsEvent::Restarting(with) => ("restarting", format!("starts over, {}", modulator_name(with))),
        IvsEvent::AckReceived => ("ack_received", "hears ACK and stops".into()),
        IvsEvent::HlackReceived(bits) => ("hlack_received", format!("hears higher-layer ACK {bits}")),
        IvsEvent::Timeout => ("timeout", "gives up".into()),
        _ => return None,
    })
}

pub fn of_psap(event: PsapEvent) -> Option<(&'static str, String)> {
    Some(match event {
        PsapEvent::PushAccepted => ("push_accepted", "hears the push".into()),
        PsapEvent::VoiceCall => ("voice_call", "has heard no push in 2 s".into()),
        PsapEvent::Requesting => ("requesting", "sends START".into()),
        PsapEvent::MsdSync(with) => {
            ("msd_sync", format!("finds the sync frame, {}, and sends NACK", modulator_name(with)))
        }
        PsapEvent::Restarting => ("restarting", "goes back to START".into()),
        PsapEvent::MsdReceived => ("msd_received", "has the MSD".into()),
        PsapEvent::SendingAck => ("sending_ack", "sends ACK".into()),
        PsapEvent::SendingHlack(bits) => ("sending_hlack", format!("sends higher-layer ACK {bits}")),
        PsapEvent::AcksSent | PsapEvent::HlacksSent => ("acks_sent", "has sent its ACKs".into()),
        PsapEvent::Timeout => ("timeout", "gives up".into()),
        _ => return None,
    })
}
