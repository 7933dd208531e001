//! Both ends' events in words.

use crate::output::seconds;
use modem_inspect::Entry;
use modem_proto::call::{
    CLEAR_DOWN, CentreAction, Coverage, Handover, Indication, Millis, Network, Outcome, Timeout, Trigger,
    VehicleAction,
};
use modem_proto::{IvsEvent, PsapEvent};
use modem_sim::{Carrier, LogEntry, SipEvent};
use modem_text::modulator_name;

pub fn entry(time: Millis, logged: LogEntry) -> Option<Entry> {
    let (end, (event, text)) = match logged {
        LogEntry::Trigger(trigger) => ("ivs", ("triggered", format!("is triggered, {}", flag(trigger)))),
        LogEntry::Vehicle(action) => ("ivs", of_vehicle(action)?),
        LogEntry::Centre(action) => ("psap", of_centre(action)?),
        LogEntry::Network(Network::Connected) => ("net", ("connected", "connects the call".into())),
        LogEntry::Network(Network::Dropped) => ("net", ("dropped", "drops the call".into())),
        LogEntry::Coverage(coverage) => ("net", ("coverage", offer(coverage).into())),
        LogEntry::CircuitFailed => ("net", ("attempt_failed", "cannot connect the circuit".into())),
        LogEntry::Sip(event) => of_sip(event)?,
        _ => return None,
    };
    Some(Entry { time_s: seconds(time), end, event, text })
}

fn flag(trigger: Trigger) -> &'static str {
    if trigger == Trigger::Automatic { "automatic" } else { "manual" }
}

fn offer(coverage: Coverage) -> &'static str {
    if coverage.ims_ecall {
        "offers a circuit, and IMS with eCall"
    } else {
        "offers a circuit, and IMS for emergency calls, but does not announce IMS eCall"
    }
}

fn meaning(bits: u8) -> String {
    format!("higher-layer ACK {bits} ({})", if bits & CLEAR_DOWN == 0 { "positive" } else { "clear-down" })
}

fn of_vehicle(action: VehicleAction) -> Option<(&'static str, String)> {
    Some(match action {
        VehicleAction::Modem(event) => of_ivs(event)?,
        VehicleAction::Dial(trigger) => {
            ("dial", format!("dials 112 with the {} flag, circuit-switched", flag(trigger)))
        }
        VehicleAction::DialIms(trigger) => {
            ("dial_ims", format!("dials {} over IMS, with the MSD in the INVITE", trigger.urn()?))
        }
        VehicleAction::DialImsInBand(trigger) => {
            ("dial_ims_in_band", format!("dials {} over IMS, with no MSD in the INVITE", trigger.urn()?))
        }
        VehicleAction::Expired(timer) => ("expired", format!("{timer:?} runs out: {}", cause(timer)?)),
        VehicleAction::MsdFailed => ("msd_failed", "has no acknowledgement of its MSD".into()),
        VehicleAction::Indicate(Indication::Busy) => {
            ("busy", "does not dial again, and stays registered for a call-back".into())
        }
        VehicleAction::Mute => ("mute", "mutes the occupants".into()),
        VehicleAction::Unmute => ("unmute", "unmutes the occupants".into()),
        VehicleAction::Acknowledged(bits) => ("hlack_received", format!("hears {}", meaning(bits))),
        VehicleAction::HangUp => ("hang_up", "hangs up".into()),
        VehicleAction::Indicate(Indication::Ended) => ("ended", "stays registered for a call-back".into()),
        _ => return None,
    })
}

fn cause(timer: Timeout) -> Option<&'static str> {
    Some(match timer {
        Timeout::T2 => "the call has lasted too long",
        Timeout::T5 => "no START has come",
        Timeout::T6 => "no higher-layer ACK has come",
        Timeout::T7 => "no link-layer ACK has come",
        _ => return None,
    })
}

/// With the end that it happens at.
fn of_sip(event: SipEvent) -> Option<(&'static str, (&'static str, String))> {
    let method = |carrier| if carrier == Carrier::Invite { "INVITE" } else { "INFO" };
    Some(match event {
        SipEvent::Unrouted(status) => {
            ("net", ("attempt_failed", format!("refuses the INVITE with {status}")))
        }
        SipEvent::MsdRead(carrier, Ok(number)) => (
            "psap",
            ("msd_accepted", format!("has MSD {number} from the {}, and finds it valid", method(carrier))),
        ),
        SipEvent::MsdRead(carrier, Err(error)) => {
            ("psap", ("msd_rejected", format!("finds the {}'s MSD invalid: {error}", method(carrier))))
        }
        SipEvent::Responded(status, received) => {
            let ack = received.map_or("no acknowledgement".into(), |is| format!("received=\"{is}\""));
            ("psap", ("responded", format!("responds with {status}, and {ack}")))
        }
        SipEvent::Outcome(outcome) => {
            let (event, text) = of_outcome(outcome)?;
            ("ivs", (event, format!("takes the outcome: {text}")))
        }
        SipEvent::Requested => ("psap", ("requesting_by_info", "asks for a fresh MSD by INFO".into())),
        SipEvent::InfoSent => ("ivs", ("sending_info", "sends the MSD by INFO".into())),
        SipEvent::InfoAcknowledged => ("ivs", ("info_acknowledged", "has the 200 for its INFO".into())),
        SipEvent::Bye => ("psap", ("hang_up", "hangs up with BYE".into())),
        _ => return None,
    })
}

fn of_outcome(outcome: Outcome) -> Option<(&'static str, &'static str)> {
    Some(match outcome {
        Outcome::Acknowledged => ("acknowledged", "acknowledged, so it sends no tones"),
        Outcome::Refused => ("refused", "refused, so it sends again only if asked"),
        Outcome::NotAcknowledged => {
            ("not_acknowledged", "not acknowledged, so the MSD goes in-band in this call")
        }
        Outcome::DeliveredButBusy => ("delivered_but_busy", "delivered, but the call centre is busy"),
        Outcome::Failed => ("failed", "failed"),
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
