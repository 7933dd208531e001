//! Both ends' events in words.

use crate::output::seconds;
use modem_inspect::Entry;
use modem_proto::call::{
    CLEAR_DOWN, CentreAction, Handover, Indication, Millis, Network, Trigger, VehicleAction,
};
use modem_proto::{IvsEvent, PsapEvent};
use modem_sim::Happening;
use modem_text::modulator_name;

pub fn entry(time: Millis, happening: Happening) -> Option<Entry> {
    let (end, (event, text)) = match happening {
        Happening::Trigger(trigger) => ("ivs", ("triggered", format!("is triggered, {}", flag(trigger)))),
        Happening::Vehicle(action) => ("ivs", of_vehicle(action)?),
        Happening::Centre(action) => ("psap", of_centre(action)?),
        Happening::Network(Network::Connected) => ("net", ("connected", "connects the call".into())),
        Happening::Network(Network::Dropped) => ("net", ("dropped", "drops the call".into())),
        _ => return None,
    };
    Some(Entry { time_s: seconds(time), end, event, text })
}

fn flag(trigger: Trigger) -> &'static str {
    if trigger == Trigger::Automatic { "automatic" } else { "manual" }
}

fn meaning(bits: u8) -> String {
    format!("higher-layer ACK {bits} ({})", if bits & CLEAR_DOWN == 0 { "positive" } else { "clear-down" })
}

fn of_vehicle(action: VehicleAction) -> Option<(&'static str, String)> {
    Some(match action {
        VehicleAction::Modem(event) => of_ivs(event)?,
        VehicleAction::Dial(trigger) => ("dial", format!("dials 112 with the {} flag", flag(trigger))),
        VehicleAction::Mute => ("mute", "mutes the occupants".into()),
        VehicleAction::Unmute => ("unmute", "unmutes the occupants".into()),
        VehicleAction::Acknowledged(bits) => ("hlack_received", format!("hears {}", meaning(bits))),
        VehicleAction::HangUp => ("hang_up", "hangs up".into()),
        VehicleAction::Indicate(Indication::Ended) => ("ended", "stays registered for a call-back".into()),
        _ => return None,
    })
}

fn of_centre(action: CentreAction) -> Option<(&'static str, String)> {
    Some(match action {
        CentreAction::Modem(event) => of_psap(event)?,
        CentreAction::MsdAccepted => ("msd_accepted", "finds the MSD valid".into()),
        CentreAction::MsdRejected(error) => ("msd_rejected", format!("finds the MSD invalid: {error}")),
        CentreAction::Unmute(Handover::MsdAccepted) => ("operator", "gives the line to the operator".into()),
        CentreAction::Unmute(_) => ("operator", "gives the line to the operator, with no valid MSD".into()),
        CentreAction::HangUp => ("hang_up", "hangs up".into()),
        _ => return None,
    })
}

fn of_ivs(event: IvsEvent) -> Option<(&'static str, String)> {
    Some(match event {
        IvsEvent::Pushing => ("pushing", "sends SEND".into()),
        IvsEvent::PushUnanswered => ("push_unanswered", "has sent five SENDs with no answer yet".into()),
        IvsEvent::ControlLock => ("locked", "locks to the call centre's messages".into()),
        IvsEvent::SendingMsd(with) => ("sending_msd", format!("sends the MSD, {}", modulator_name(with))),
        IvsEvent::Restarting(with) => ("restarting", format!("starts over, {}", modulator_name(with))),
        IvsEvent::AckReceived => ("ack_received", "hears ACK and stops".into()),
        IvsEvent::Timeout => ("timeout", "gives up".into()),
        _ => return None,
    })
}

fn of_psap(event: PsapEvent) -> Option<(&'static str, String)> {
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
        PsapEvent::SendingHlack(bits) => ("sending_hlack", format!("sends {}", meaning(bits))),
        PsapEvent::AcksSent => ("acks_sent", "has sent its ACKs".into()),
        PsapEvent::HlacksSent => ("acks_sent", "has sent its higher-layer ACKs".into()),
        PsapEvent::Timeout => ("timeout", "gives up".into()),
        _ => return None,
    })
}
