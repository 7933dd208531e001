//! A `Vehicle` against a `Centre`, with real audio. After any history, once the line is good and the network
//! connects, the latest crash is reported unless the centre cleared the call, and both ends get speech back.
#![no_main]

use arbitrary::Arbitrary;
use modem_core::{FRAME_SAMPLES, Frame};
use modem_fuzz::TABLES;
use modem_proto::Audio;
use modem_proto::call::{
    CLEAR_DOWN, Centre, CentreAction, CentreConfig, Millis, Network, Trigger, Vehicle, VehicleAction,
    VehicleConfig,
};

const FRAME: Millis = 20;
const MOST_STEPS: usize = 24;
/// Through T7, a caller's time, an interval between attempts, and a whole exchange.
const SETTLING: Millis = 30_000;

#[derive(Arbitrary, Debug)]
enum Step {
    Crash { sets_msd_first: bool },
    Button,
    Cancel,
    Connect { caller_has_modem: bool, is_flagged: bool },
    Incoming,
    Drop,
    Clear,
    Request,
    CancelRequest,
    ClearDown,
    Cut { uplink: bool, downlink: bool },
    Run { frames: u8 },
}

#[derive(Clone, Copy, PartialEq)]
enum Line {
    Free,
    Connecting { is_outgoing: bool },
    Up { is_outgoing: bool },
}

struct World {
    vehicle: Vehicle<'static>,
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
                if *sets_msd_first {
                    self.set_msd();
                }
                self.vehicle.trigger(self.now, Trigger::Automatic);
                self.set_msd();
            }
            (Step::Button, ..) => self.vehicle.trigger(self.now, Trigger::Manual),
            (Step::Cancel, ..) => _ = self.vehicle.cancel(self.now),
            (&Step::Connect { caller_has_modem, is_flagged }, Line::Connecting { is_outgoing }, _) => {
                let mut config = CentreConfig::DEFAULT;
                config.t8 = 5000;
                self.centre = (is_outgoing || caller_has_modem)
                    .then(|| Centre::answer(TABLES, config, self.now, is_flagged));
                self.line = Line::Up { is_outgoing };
                self.vehicle.network(self.now, Network::Connected);
            }
            (Step::Incoming, Line::Free, _) => self.vehicle.network(self.now, Network::Incoming),
            (Step::Drop, Line::Connecting { .. } | Line::Up { .. }, _) => self.release(Network::Dropped),
            (Step::Clear, Line::Up { .. }, _) => self.release(Network::Cleared),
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

    fn release(&mut self, event: Network) {
        if event == Network::Cleared && self.centre.is_some() {
            self.unreported = None;
        }
        self.line = Line::Free;
        self.centre = None;
        self.vehicle.network(self.now, event);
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
                    let msd =
                        modem_msd::decode(self.centre.as_ref().and_then(Centre::msd).unwrap()).unwrap().msd;
                    self.unreported.take_if(|time| msd.automatic && msd.timestamp == Some(*time));
                }
                CentreAction::MsdRejected(error) => panic!("a good MSD was rejected: {error}"),
                CentreAction::HangUp => self.release(Network::Cleared),
                _ => {}
            }
        }
        while let Some(action) = self.vehicle.poll_action() {
            match action {
                VehicleAction::Dial(_) | VehicleAction::Answer => {
                    assert!(self.line == Line::Free, "two calls at once");
                    self.line = Line::Connecting { is_outgoing: action != VehicleAction::Answer };
                }
                VehicleAction::HangUp if self.reports_releases => self.release(Network::Dropped),
                VehicleAction::HangUp => {
                    self.line = Line::Free;
                    self.centre = None;
                }
                VehicleAction::Acknowledged(bits) if bits & CLEAR_DOWN != 0 => self.unreported = None,
                VehicleAction::Mute | VehicleAction::Unmute => {
                    assert_ne!(self.is_muted, action == VehicleAction::Mute);
                    self.is_muted = !self.is_muted;
                }
                _ => {}
            }
        }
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
    config.dial_interval = 3000;
    config.answer_timeout = 4000;
    let mut world = World {
        vehicle: Vehicle::new(TABLES, config),
        centre: None,
        line: Line::Free,
        reports_releases,
        is_uplink_cut: false,
        is_downlink_cut: false,
        now: 0,
        frame: [0; FRAME_SAMPLES],
        crashes: 0,
        unreported: None,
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
