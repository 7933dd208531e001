//! `dial` is called back, by a call centre whose messages are written out by hand.

use super::desk::{ASK_FOR_MSD, CONTROL, Desk, hear, media_address, send_rtp};
use super::peer::{Peer, SDP, after, assert_status};
use super::{Centre, MSD, column};
use crate::support::Folder;
use modem_core::{Tables, g711};
use modem_proto::call::{self, CentreAction, CentreConfig, Handover};
use serde_json::Value;
use std::process::Command;

const NUMBER: &str = "+9990001";

/// A running `ecall dial`, whose events are read as those of `answer` are.
struct Vehicle(Centre);

impl Vehicle {
    /// It has made its call, and waits.
    fn waiting(folder: &Folder, centre: &Centre, flags: &str) -> Self {
        let flags = format!("--from {NUMBER} --msd {MSD} --call-back 600 {flags}");
        let mut vehicle = Self::of(folder.command(&centre.dial(&flags)));
        vehicle.0.expect("waiting");
        vehicle
    }

    fn of(command: Command) -> Self {
        Self(Centre::announced_by(command, "dialling"))
    }

    fn caller(&self, number: &str) -> Peer {
        let mut peer = Peer::new(&self.0);
        peer.uri = format!("sip:{number}@{};user=phone", self.0.address);
        (peer.to, peer.from) = (format!("<{}>", peer.uri), "<tel:112>".into());
        peer
    }

    /// Gives its exit code, and all its events.
    fn stop(mut self) -> (i32, Vec<Value>) {
        self.0.terminate();
        self.0.expect("summary");
        (self.0.child.wait().unwrap().code().unwrap(), std::mem::take(&mut self.0.seen))
    }
}

/// The call centre's modem, which sends a frame for each that it hears.
struct Modem {
    centre: Box<call::Centre<'static>>,
    frames: u16,
}

impl Modem {
    /// It asks for the MSD at once.
    fn new() -> Self {
        Self {
            centre: Box::new(call::Centre::answer(Tables::built_in(), CentreConfig::DEFAULT, 0, true)),
            frames: 0,
        }
    }

    fn step(&mut self, peer: &Peer, answer: &str) {
        let now = 20 * u32::from(self.frames);
        let mut frame = [0; 160];
        self.centre.transmit(now, &mut frame);
        send_rtp(&peer.media, media_address(answer), 8, self.frames, &frame.map(g711::encode_alaw));
        self.frames += 1;
    }

    fn take_msd(&mut self, peer: &Peer, answer: &str) -> Vec<u8> {
        loop {
            self.centre.receive(20 * u32::from(self.frames), &hear(&peer.media).try_into().unwrap());
            self.step(peer, answer);
            while let Some(action) = self.centre.poll_action() {
                if let CentreAction::Unmute(handover) = action {
                    assert_eq!(handover, Handover::MsdAccepted);
                    return self.centre.msd().unwrap().to_vec();
                }
            }
        }
    }

    /// The vehicle may hang up at any frame, so this waits for none of its own.
    fn clear_down(&mut self, peer: &Peer, answer: &str) {
        self.centre.clear_down();
        while self.centre.poll_action() != Some(CentreAction::HangUp) {
            self.step(peer, answer);
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
    }
}

#[test]
fn each_call_back_counts_on_by_info() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    for kind in ["", "--emergency"] {
        let mut vehicle = Vehicle::waiting(&folder, &centre, kind);
        for _ in 0..2 {
            let mut peer = vehicle.caller(NUMBER);
            assert_eq!(after(&peer.call(None), "Recv-Info: "), "EmergencyCallData.eCall.MSD");
            assert_status(&peer.ask("INFO", CONTROL, ASK_FOR_MSD.as_bytes()), 200, "");
            peer.serve("INFO", "200 OK");
            vehicle.0.expect("acknowledged");
            assert_status(&peer.ask("BYE", "", b""), 200, "");
            vehicle.0.expect("waiting");
        }
        let (code, seen) = vehicle.stop();
        assert_eq!(code, 0);
        assert_eq!(column(&seen, "acknowledged", "/message_id"), [1, 2, 3]);
        assert_eq!(column(&seen, "called_back", "/from"), ["tel:112"; 2]);
        assert_eq!(column(&seen, "gave_up", "/call_backs"), [2]);
    }
}

#[test]
fn a_dropped_call_gives_its_msd_in_the_call_back_and_obeys_a_clear_down() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    let check = |mut vehicle: Vehicle, is_test: bool| {
        let mut peer = vehicle.caller(NUMBER);
        let mut modem = Modem::new();
        let answer = peer.call(None);
        assert!(!answer.contains("Recv-Info"), "{answer}");
        let hex: String = modem.take_msd(&peer, &answer).iter().map(|byte| format!("{byte:02X}")).collect();
        let [msd, given] = [&hex, MSD].map(|hex| folder.json(&format!("msd decode {hex}")));
        assert!(msd["message_id"] == 1 && msd["test_call"] == is_test, "{msd}");
        assert!(given["timestamp"] != Value::Null && msd["timestamp"] == given["timestamp"], "{msd}");
        modem.clear_down(&peer, &answer);
        peer.serve("BYE", "200 OK");
        assert_eq!(vehicle.0.expect("ended")["text"], "ended: the call has been cleared down");
        let (code, seen) = vehicle.stop();
        assert_eq!(code, 0);
        assert_eq!(column(&seen, "acknowledged", "/via"), ["in-band"]);
    };
    std::thread::scope(|scope| {
        for (kind, is_test) in [("", true), ("--emergency", false)] {
            let vehicle =
                Vehicle::waiting(&folder, &centre, &format!("--mode in-band --drop-after 0 {kind}"));
            scope.spawn(move || check(vehicle, is_test));
        }
    });
    let seen = centre.stop();
    assert_eq!((column(&seen, "call", "/event").len(), column(&seen, "msd", "/event").len()), (2, 0));
}

#[test]
fn only_its_own_number_is_answered_and_one_call_at_a_time() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    let vehicle = Vehicle::waiting(&folder, &centre, "--mode in-band --drop-after 0");
    let invite = |number, sdp: Option<&str>| {
        let mut peer = vehicle.caller(number);
        peer.ask("INVITE", SDP, sdp.unwrap_or(&peer.sdp()).as_bytes())
    };
    assert_status(&invite("+9990002", None), 404, "no vehicle here has this number");
    assert_status(&invite(NUMBER, Some("v=0\r\n")), 488, "PCMA");
    let mut peer = vehicle.caller("999-0001");
    peer.call(None);
    assert_status(&invite(NUMBER, None), 486, "in a call");
    peer.ask("BYE", "", b"");
    // It was called back, but no MSD has been acknowledged.
    assert_eq!(vehicle.stop().0, 1);
}

#[test]
fn a_wait_in_vain_fails_though_the_msd_was_acknowledged() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    folder.fails(&centre.dial("--call-back 1"), 1, "no call-back came");
    folder.fails(&centre.dial(&format!("--listen {}", centre.address)), 3, "cannot listen on");
    folder.fails(&centre.dial("--drop-after NaN"), 2, "from 0 to 3600");
}

#[test]
fn a_name_is_quoted_and_the_event_has_the_address() {
    let folder = Folder::new();
    let mut centre = Desk::new();
    let mut command =
        folder.command(&format!("dial {} --json --from {NUMBER} --listen 127.0.0.1:0", centre.uri));
    command.args(["--name", r#"Zoë "<b>";tag=1 \"#]);
    let vehicle = Vehicle::of(command);
    let invite = centre.serve("INVITE", 486).text;
    let from = r#"From: "Zoë \"<b>\";tag=1 \\" <sip:+9990001@vehicle.invalid>;tag="#;
    assert_eq!(after(&invite, from).len(), 16);
    assert_eq!(after(&invite, "Contact: "), format!("<sip:ecall@{}>", vehicle.0.address));
}
