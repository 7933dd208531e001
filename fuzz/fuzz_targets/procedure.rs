//! A `Vehicle` against a `Centre`, with real audio, over both bearers, with test calls and resets. After any history,
//! once the line is good and the network connects, the latest crash is reported unless a centre that can have known
//! of it cleared the call, and both ends get speech back.
#![no_main]

use arbitrary::Arbitrary;
use modem_core::{FRAME_SAMPLES, Frame};
use modem_fuzz::TABLES;
use modem_proto::Audio;
use modem_proto::call::{
    CLEAR_DOWN, Centre, CentreAction, CentreConfig, Coverage, Millis, Network, Outcome, Record, Trigger,
    Vehicle, VehicleAction, VehicleConfig,
};

const FRAME: Millis = 20;
const MOST_STEPS: usize = 24;
/// Through T7, a caller's time, an interval between attempts, and a whole exchange.
const SETTLING: Millis = 30_000;
/// After this, an operator who knows of one crash may have heard of the next.
const LISTENING: Millis = 10_000;

#[derive(Arbitrary, Debug)]
enum Step {
    Crash {
        sets_msd_first: bool,
    },
    Button,
    Test,
    Reconfiguration,
    Cancel,
    Offer {
        circuit_switched: bool,
        ims_emergency: bool,
        ims_ecall: bool,
    },
    Reset {
        is_call_up: bool,
        knows_absence: bool,
    },
    /// A record that has been damaged in storage, offered to another vehicle.
    Damage {
        place: u8,
        flips: u8,
    },
    AnswerInvite {
        accepts_msd: bool,
        is_busy: bool,
    },
    InfoRequest,
    AnswerInfo {
        accepts_msd: bool,
    },
    Connect {
        caller_has_modem: bool,
        is_flagged: bool,
    },
    Incoming,
    Drop,
    Clear,
    Request,
    CancelRequest,
    ClearDown,
    Cut {
        uplink: bool,
        downlink: bool,
    },
    Run {
        frames: u8,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Line {
    Free,
    /// An incoming call has no trigger.
    Connecting(Option<Trigger>),
    Up(Option<Trigger>),
}

struct World {
    config: VehicleConfig,
    vehicle: Vehicle<'static>,
    coverage: Coverage,
    /// The latest, and when it was stored.
    record: Option<(Record, Millis)>,
    /// The MSD of the INVITE that is ringing, and those of the INFOs that have had no answer.
    invite: Option<Vec<u8>>,
    infos: Vec<Vec<u8>>,
    centre: Option<Centre<'static>>,
    line: Line,
    reports_releases: bool,
    is_uplink_cut: bool,
    is_downlink_cut: bool,
    now: Millis,
    frame: Frame,
    crashes: u32,
    /// The time of the latest crash, until a centre has it or has cleared the call.
    unreported: Option<u32>,
    /// Whether a call centre has been told of any crash, and from when on it can have known of the latest.
    is_announced: bool,
    known_from: Millis,
    is_muted: bool,
    centre_audio: Audio,
}

impl World {
    fn set_msd(&mut self) {
        let mut msd = modem_msd::Msd::new("ZZZEXAMPLE0000112".parse().unwrap());
        msd.timestamp = Some(1 + self.crashes);
        self.vehicle.set_msd(&msd.encode().unwrap()).unwrap();
    }

    fn step(&mut self, step: &Step) {
        match (step, self.line, &mut self.centre) {
            (Step::Crash { sets_msd_first }, ..) => {
                self.crashes += 1;
                self.unreported = Some(1 + self.crashes);
                self.known_from = self.now + LISTENING;
                if *sets_msd_first {
                    self.set_msd();
                }
                self.vehicle.trigger(self.now, Trigger::Automatic);
                self.set_msd();
            }
            (Step::Button, ..) => self.vehicle.trigger(self.now, Trigger::Manual),
            (Step::Test, ..) => self.vehicle.trigger(self.now, Trigger::Test),
            (Step::Reconfiguration, ..) => self.vehicle.trigger(self.now, Trigger::Reconfiguration),
            (&Step::Offer { circuit_switched, ims_emergency, ims_ecall }, ..) => {
                self.coverage.circuit_switched = circuit_switched;
                self.coverage.ims_emergency = ims_emergency;
                self.coverage.ims_ecall = ims_ecall;
                self.vehicle.set_coverage(self.now, self.coverage);
            }
            (&Step::Reset { is_call_up, knows_absence }, ..) => self.reset(is_call_up, knows_absence),
            (&Step::Damage { place, flips }, ..) => self.offer_damaged_record(place.into(), flips),
            (&Step::AnswerInvite { accepts_msd, is_busy }, Line::Connecting(trigger), _) => {
                self.answer_invite(trigger, accepts_msd, is_busy);
            }
            (Step::InfoRequest, Line::Up(_), _) => self.send_info(),
            (&Step::AnswerInfo { accepts_msd }, ..) if !self.infos.is_empty() => {
                let msd = self.infos.remove(0);
                if accepts_msd {
                    self.receive(&msd);
                }
                self.vehicle.info_outcome(self.now, accepts_msd);
            }
            (Step::Cancel, ..) => _ = self.vehicle.cancel(self.now),
            (&Step::Connect { caller_has_modem, is_flagged }, Line::Connecting(trigger), _) => {
                let mut config = CentreConfig::DEFAULT;
                config.t8 = 5000;
                self.centre = (trigger.is_some() || caller_has_modem)
                    .then(|| Centre::answer(TABLES, config, self.now, is_flagged));
                self.connect(trigger);
                self.vehicle.network(self.now, Network::Connected);
            }
            (Step::Incoming, Line::Free, _) => self.vehicle.network(self.now, Network::Incoming),
            (Step::Drop, Line::Connecting(_) | Line::Up(_), _) => self.release(Network::Dropped),
            (Step::Clear, Line::Up(_), _) => self.release(Network::Cleared),
            (Step::Request, _, Some(centre)) => centre.request(),
            (Step::CancelRequest, _, Some(centre)) => centre.cancel(),
            (Step::ClearDown, _, Some(centre)) => centre.clear_down(),
            (&Step::Cut { uplink, downlink }, ..) => {
                self.is_uplink_cut = uplink;
                self.is_downlink_cut = downlink;
            }
            (&Step::Run { frames }, ..) => (0..frames).for_each(|_| self.run_frame()),
            _ => {}
        }
        self.poll();
    }

    fn connect(&mut self, trigger: Option<Trigger>) {
        self.line = Line::Up(trigger);
        self.invite = None;
        if trigger.is_some() {
            self.is_announced = trigger == Some(Trigger::Automatic);
            self.known_from = self.now;
        }
    }

    fn answer_invite(&mut self, trigger: Option<Trigger>, accepts_msd: bool, is_busy: bool) {
        let Some(msd) = self.invite.take() else { return };
        if !is_busy {
            self.connect(trigger);
        }
        if accepts_msd {
            self.receive(&msd);
        }
        if is_busy {
            self.free_line();
        }
        let outcome = match (accepts_msd, is_busy) {
            (true, false) => Outcome::Acknowledged,
            (false, false) => Outcome::Refused,
            (true, true) => Outcome::DeliveredButBusy,
            (false, true) => Outcome::Failed,
        };
        self.vehicle.invite_outcome(self.now, outcome);
    }

    fn send_info(&mut self) {
        self.infos.extend(self.vehicle.send_msd(self.now).map(|msd| msd.to_vec()));
    }

    fn receive(&mut self, msd: &[u8]) {
        let msd = modem_msd::decode(msd).unwrap().msd;
        if let Line::Connecting(Some(trigger)) | Line::Up(Some(trigger)) = self.line {
            assert_eq!(msd.test_call, trigger == Trigger::Test);
        }
        self.is_announced |= msd.automatic;
        self.unreported.take_if(|time| msd.automatic && msd.timestamp == Some(*time));
    }

    fn reset(&mut self, is_call_up: bool, knows_absence: bool) {
        let is_call_up = is_call_up && matches!(self.line, Line::Up(_));
        if !is_call_up {
            self.free_line();
        }
        self.infos.clear();
        self.vehicle = Vehicle::new(TABLES, self.config);
        self.vehicle.set_coverage(self.now, self.coverage);
        // It says Unmute in a call, whatever it had said before.
        self.is_muted = is_call_up;
        if let Some((record, stored)) = &self.record {
            self.vehicle
                .resume(self.now, record, knows_absence.then_some(self.now - stored), is_call_up)
                .unwrap();
        }
        if self.vehicle.msd().is_none() {
            self.set_msd();
        }
    }

    fn offer_damaged_record(&self, place: usize, flips: u8) {
        let Some((record, _)) = self.record.as_ref().filter(|(record, _)| place < record.len() && flips != 0)
        else {
            return;
        };
        let mut damaged = record.to_vec();
        damaged[place] ^= flips;
        assert!(Vehicle::new(TABLES, self.config).resume(0, &damaged, None, false).is_err());
    }

    fn note_clearing(&mut self) {
        self.unreported.take_if(|_| self.is_announced && self.now >= self.known_from);
    }

    fn free_line(&mut self) {
        self.line = Line::Free;
        self.centre = None;
        self.invite = None;
        self.infos.clear();
    }

    fn release(&mut self, event: Network) {
        if event == Network::Cleared {
            self.note_clearing();
        }
        self.free_line();
        self.vehicle.network(self.now, event);
    }

    fn begin_call(&mut self, trigger: Option<Trigger>) {
        assert!(self.line == Line::Free, "two calls at once");
        self.line = Line::Connecting(trigger);
    }

    fn run_frame(&mut self) {
        self.now += FRAME;
        if self.is_downlink_cut || self.centre.is_none() {
            self.frame = [0; FRAME_SAMPLES];
        }
        let audio = self.vehicle.process(self.now, &mut self.frame);
        if let Some(centre) = &mut self.centre {
            if !self.is_uplink_cut {
                centre
                    .receive(self.now, if audio == Audio::Modem { &self.frame } else { &[0; FRAME_SAMPLES] });
            }
            self.centre_audio = centre.transmit(self.now, &mut self.frame);
        }
        self.poll();
    }

    fn poll(&mut self) {
        while let Some(action) = self.centre.as_mut().and_then(Centre::poll_action) {
            match action {
                CentreAction::MsdAccepted => {
                    self.receive(&self.centre.as_ref().and_then(Centre::msd).copied().unwrap())
                }
                CentreAction::MsdRejected(error) => panic!("a good MSD was rejected: {error}"),
                CentreAction::HangUp => self.release(Network::Cleared),
                _ => {}
            }
        }
        while let Some(action) = self.next_action() {
            match action {
                VehicleAction::Dial(trigger) | VehicleAction::DialImsInBand(trigger) => {
                    self.begin_call(Some(trigger))
                }
                VehicleAction::DialIms(trigger) => {
                    self.begin_call(Some(trigger));
                    self.invite = self.vehicle.send_msd(self.now).map(|msd| msd.to_vec());
                }
                VehicleAction::Answer => self.begin_call(None),
                VehicleAction::HangUp if self.reports_releases => self.release(Network::Dropped),
                VehicleAction::HangUp => self.free_line(),
                VehicleAction::Acknowledged(bits) if bits & CLEAR_DOWN != 0 => self.note_clearing(),
                VehicleAction::SendInfo => self.send_info(),
                VehicleAction::Mute | VehicleAction::Unmute => {
                    assert_ne!(self.is_muted, action == VehicleAction::Mute);
                    self.is_muted = !self.is_muted;
                }
                _ => {}
            }
        }
    }

    fn next_action(&mut self) -> Option<VehicleAction> {
        if let Some(record) = self.vehicle.poll_record() {
            self.record = Some((record, self.now));
        }
        self.vehicle.poll_action()
    }

    fn settle(&mut self) {
        self.step(&Step::Cut { uplink: false, downlink: false });
        for _ in 0..SETTLING / FRAME {
            self.step(&Step::Connect { caller_has_modem: false, is_flagged: true });
            self.run_frame();
        }
        assert!(!self.is_muted, "the occupants are still muted");
        assert!(self.centre.is_none() || self.centre_audio == Audio::Speech, "the operator is still muted");
    }
}

libfuzzer_sys::fuzz_target!(|input: (bool, bool, Vec<Step>)| {
    let (push, reports_releases, steps) = input;
    let mut config = VehicleConfig::DEFAULT;
    config.push = push;
    config.t1 = 1000;
    config.t7 = 6000;
    config.first_retry = 1000;
    config.dial_interval = 3000;
    config.answer_timeout = 4000;
    let mut world = World {
        config,
        vehicle: Vehicle::new(TABLES, config),
        coverage: Coverage::default(),
        record: None,
        invite: None,
        infos: Vec::new(),
        centre: None,
        line: Line::Free,
        reports_releases,
        is_uplink_cut: false,
        is_downlink_cut: false,
        now: 0,
        frame: [0; FRAME_SAMPLES],
        crashes: 0,
        unreported: None,
        is_announced: false,
        known_from: 0,
        is_muted: false,
        centre_audio: Audio::Speech,
    };
    world.set_msd();
    steps.iter().take(MOST_STEPS).for_each(|step| world.step(step));
    world.settle();
    // A call in which the transfer failed falls back to speech. When it drops, the MSD is still owed.
    if world.unreported.is_some() {
        world.step(&Step::Drop);
        world.settle();
    }
    assert_eq!(world.unreported, None, "a crash was never reported");
});
