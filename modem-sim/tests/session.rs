//! Whole eCalls in a network that offers IMS.

use modem_core::{Tables, pad_msd};
use modem_proto::call::{Indication, Millis, Outcome, Timeout, Trigger, VehicleAction};
use modem_sim::{
    Carrier, Codec, FailedDomain, Ims, ImsCentre, LineSpec, LogEntry, Script, Session, SipEvent,
};

const TIME: u32 = 1_700_000_000;
const IMS: VehicleAction = VehicleAction::DialIms(Trigger::Automatic);
const CIRCUIT: VehicleAction = VehicleAction::Dial(Trigger::Automatic);
/// A minute.
const MOST_FRAMES: usize = 3000;

fn msd() -> Vec<u8> {
    let mut msd = modem_msd::Msd::new("ZZZEXAMPLE0000112".parse().unwrap());
    msd.automatic = true;
    msd.timestamp = Some(TIME);
    msd.encode().unwrap().to_vec()
}

fn script(centre: ImsCentre, failed_domain: Option<FailedDomain>) -> Script {
    let mut script = Script::new(LineSpec::new(Codec::ALaw), 1);
    let mut ims = Ims::default();
    ims.centre = centre;
    ims.failed_domain = failed_domain;
    script.ims = Some(ims);
    script
}

fn run(script: Script, msd: &[u8]) -> Session<'static> {
    let mut session = Session::new(Tables::stand_in(), script, &pad_msd(msd).unwrap()).unwrap();
    assert!((0..MOST_FRAMES).any(|_| session.step().is_none()), "it does not end: {:?}", session.log());
    session
}

fn dialled(session: &Session) -> Vec<(Millis, VehicleAction)> {
    use VehicleAction::{Dial, DialIms, DialImsInBand};
    let dialling = |&(time, logged)| match logged {
        LogEntry::Vehicle(action @ (Dial(_) | DialIms(_) | DialImsInBand(_))) => Some((time, action)),
        _ => None,
    };
    session.log().iter().filter_map(dialling).collect()
}

fn has(session: &Session, logged: LogEntry) -> bool {
    session.log().iter().any(|entry| entry.1 == logged)
}

fn has_outcome(session: &Session, outcome: Outcome) -> bool {
    has(session, LogEntry::Sip(SipEvent::Outcome(outcome)))
}

/// How each MSD came, and its number. All must have the incident's time.
fn numbers(session: &Session) -> Vec<(Carrier, u8)> {
    let read = |arrival: &modem_sim::Arrival| {
        let msd = modem_msd::decode(&arrival.bytes).unwrap().msd;
        assert!(arrival.is_valid && msd.timestamp == Some(TIME));
        (arrival.carrier, msd.message_id)
    };
    session.arrivals().iter().map(read).collect()
}

#[test]
fn an_acknowledged_call_has_no_tones_and_counts_on_by_info() {
    let mut script = script(ImsCentre::Ready, None);
    script.push = true;
    script.requests = 2;
    let session = run(script, &msd());
    assert_eq!(dialled(&session), [(0, IMS)]);
    assert!(has_outcome(&session, Outcome::Acknowledged));
    assert_eq!(numbers(&session), [(Carrier::Invite, 1), (Carrier::Info, 2), (Carrier::Info, 3)]);
    assert_eq!(session.arrivals()[0].bytes, msd());
    assert!(session.blocked() == 0 && session.received().is_empty());
}

#[test]
fn a_legacy_centre_gets_the_msd_in_the_same_call() {
    for push in [false, true] {
        let mut script = script(ImsCentre::Legacy, None);
        script.push = push;
        script.requests = 1;
        let session = run(script, &msd());
        assert_eq!(dialled(&session), [(0, IMS)]);
        assert!(has_outcome(&session, Outcome::NotAcknowledged));
        assert_eq!(numbers(&session), [(Carrier::Modem, 1), (Carrier::Modem, 2)]);
    }
}

#[test]
fn the_other_domain_is_tried_at_once() {
    let in_band = VehicleAction::DialImsInBand(Trigger::Automatic);
    for (failed, first, second) in
        [(FailedDomain::Ims, IMS, CIRCUIT), (FailedDomain::Circuit, CIRCUIT, in_band)]
    {
        let session = run(script(ImsCentre::Ready, Some(failed)), &msd());
        assert_eq!(dialled(&session), [(0, first), (1000, second)]);
        assert_eq!(numbers(&session), [(Carrier::Modem, 1)]);
    }
}

#[test]
fn a_busy_centre_that_has_the_msd_is_not_called_again() {
    let session = run(script(ImsCentre::Busy, None), &msd());
    assert_eq!(dialled(&session), [(0, IMS)]);
    assert_eq!(numbers(&session), [(Carrier::Invite, 1)]);
    assert!(has(&session, LogEntry::Vehicle(VehicleAction::Indicate(Indication::Busy))));
    assert_eq!(dialled(&run(script(ImsCentre::Busy, None), b"\xFF")), [(0, IMS), (1000, CIRCUIT)]);
}

#[test]
fn a_dropped_call_is_redialled_only_while_the_msd_is_owed() {
    let drop_after = |centre, after| {
        let mut script = script(centre, None);
        script.drop_after = Some(after);
        script.requests = 1;
        run(script, &msd())
    };
    let legacy = drop_after(ImsCentre::Legacy, 500);
    assert_eq!(dialled(&legacy), [(0, IMS), (1500, CIRCUIT)]);
    assert_eq!(numbers(&legacy), [(Carrier::Modem, 1), (Carrier::Modem, 2)]);

    // The second MSD is on its way, and is lost with the call.
    let ready = drop_after(ImsCentre::Ready, 2140);
    assert!(has(&ready, LogEntry::Sip(SipEvent::InfoSent)));
    assert!(has(&ready, LogEntry::Vehicle(VehicleAction::MsdFailed)));
    assert_eq!((dialled(&ready), numbers(&ready)), (vec![(0, IMS)], vec![(Carrier::Invite, 1)]));
}

#[test]
fn an_invalid_msd_is_refused_and_asked_for_by_modem() {
    let mut script = script(ImsCentre::Ready, None);
    script.push = true;
    let session = run(script, b"\xFF");
    assert!(has_outcome(&session, Outcome::Refused));
    let arrivals: Vec<_> = session.arrivals().iter().map(|it| (it.carrier, it.is_valid)).collect();
    assert_eq!(arrivals, [(Carrier::Invite, false), (Carrier::Modem, false)]);
}

#[test]
fn a_dead_line_delivers_nothing_to_a_legacy_centre() {
    let mut script = script(ImsCentre::Legacy, None);
    script.line.loss = 1.0;
    let session = run(script, &msd());
    assert!(has(&session, LogEntry::Vehicle(VehicleAction::Expired(Timeout::T5))));
    assert_eq!(session.arrivals(), []);
}
