//! One vehicle: it calls, sends its own MSD by modem, and then talks.

use crate::leg::{Leg, PCMA};
use crate::sip::{self, Agent, Message};
use crate::speech::Stream;
use anyhow::{Result, bail};
use modem_core::{FRAME_SAMPLES, Frame, Tables, g711};
use modem_ip::rtp::Receiver;
use modem_proto::{Audio, Ivs, IvsConfig, IvsEvent};
use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

/// The bridge keeps test calls off the desks.
const URN: &str = "urn:service:sos.ecall.automatic";
/// A made-up MSD. Each vehicle gives it a time of its own.
const MSD: &[u8] = b"\x03\x24\x10\x1A\x04\x10\x40\x73\xC5\x2A\xBA\x87\x00\x00\x00\x02\x08\x44\x16\
                     \x9A\x42\xA4\x08\xA2\x49\x32\x08\x27\x27\x22\x82\xA7\xFD\xF4\x7F\xDF\x20\x20";
/// T1 of RFC 3261.
const REPEAT_TIME: Duration = Duration::from_millis(500);
/// The jitter buffer, as in `ecall dial`. What comes later is lost to the modem.
const PLAYOUT_FRAMES: u32 = 10;

struct Modem {
    ivs: Ivs<'static>,
    receiver: Receiver,
    frames: VecDeque<Frame>,
    /// Since the first packet.
    age: Option<u32>,
}

pub struct Vehicle {
    call: u16,
    pub msd: Vec<u8>,
    bridge: SocketAddr,
    /// The request URI and To.
    target: (String, String),
    /// The request that awaits its final response, with its SDP and when it was last sent.
    pending: Option<(String, String, Instant)>,
    leg: Leg,
    /// None once it has done.
    modem: Option<Box<Modem>>,
    dialled: Instant,
    acknowledged: Option<Instant>,
    /// From the start of its transmission until the link-layer ACK.
    pub is_in_transfer: bool,
}

impl Vehicle {
    pub fn dial(call: u16, agent: &Agent, bridge_port: u16) -> Result<Self> {
        let mut msd = modem_msd::decode(MSD)?.msd;
        msd.timestamp = msd.timestamp.map(|time| time + u32::from(call));
        let (ivs, receiver) =
            (Ivs::new(Tables::built_in(), IvsConfig::DEFAULT), Receiver::new(Receiver::MAX_WAIT_MS));
        let mut vehicle = Self {
            call,
            msd: msd.encode()?.to_vec(),
            bridge: (Ipv4Addr::LOCALHOST, bridge_port).into(),
            target: (URN.into(), format!("<{URN}>")),
            pending: None,
            leg: Leg::bind(PCMA)?,
            modem: Some(Box::new(Modem { ivs, receiver, frames: VecDeque::new(), age: None })),
            dialled: Instant::now(),
            acknowledged: None,
            is_in_transfer: false,
        };
        vehicle.ask(agent, vehicle.head(agent, "INVITE", 1), vehicle.leg.sdp()?);
        Ok(vehicle)
    }

    pub fn is_connected(&self) -> bool {
        self.leg.is_connected
    }

    /// Until the higher-layer ACK.
    pub fn acknowledged_after(&self) -> Option<Duration> {
        Some(self.acknowledged? - self.dialled)
    }

    /// The modem answers no request before this.
    pub fn offer_msd(&mut self) {
        if let Some(modem) = &mut self.modem {
            modem.ivs.set_msd(&self.msd).expect("an encoded MSD fits");
        }
    }

    pub fn hang_up(&mut self, agent: &Agent) {
        self.leg.is_connected = false;
        self.ask(agent, self.head(agent, "BYE", 2), String::new());
    }

    pub fn take(&mut self, message: &Message, agent: &Agent) -> Result<()> {
        match (message.kind(), message.after("CSeq: ")) {
            ("100" | "180" | "183", _) => {}
            ("200", "1 INVITE") => {
                if self.pending.take_if(|(head, ..)| head.starts_with("INVITE")).is_some() {
                    let contact = message.after("Contact: <").split('>').next().unwrap_or("");
                    self.target = (contact.into(), message.after("To: ").into());
                    self.leg.connect(message.media_port()?)?;
                }
                agent.send(self.bridge, &self.head(agent, "ACK", 1), "");
            }
            // A repeated BYE may find the call gone.
            ("200" | "481", "2 BYE") => self.pending = None,
            _ => bail!("vehicle {} did not expect {}", self.call, message.text),
        }
        Ok(())
    }

    pub fn tick(&mut self, agent: &Agent, spoken: &mut Stream, heard: &mut Stream) {
        if let Some((head, sdp, _)) = self.pending.take_if(|(.., sent)| sent.elapsed() >= REPEAT_TIME) {
            self.ask(agent, head, sdp);
        }
        if !self.leg.is_connected {
            return;
        }
        let Some(modem) = &mut self.modem else {
            spoken.send(&mut self.leg);
            return heard.listen(&self.leg);
        };
        let mut frame = modem.play_out(&self.leg);
        let audio = modem.ivs.process(&mut frame).audio;
        self.leg.send(&frame.map(g711::encode_alaw));
        while let Some(event) = modem.ivs.poll_event() {
            match event {
                IvsEvent::SendingMsd(_) => self.is_in_transfer = true,
                IvsEvent::AckReceived | IvsEvent::Timeout => self.is_in_transfer = false,
                IvsEvent::HlackReceived(_) => self.acknowledged = Some(Instant::now()),
                _ => {}
            }
        }
        if self.acknowledged.is_some() && audio == Audio::Speech {
            (self.modem, self.is_in_transfer) = (None, false);
        }
    }

    fn head(&self, agent: &Agent, method: &str, cseq: u8) -> String {
        let (call, (uri, to), address, caller) =
            (self.call, &self.target, agent.address, sip::caller(self.call));
        format!(
            "{method} {uri} SIP/2.0\r\nVia: SIP/2.0/UDP {address};branch=z9hG4bK{method}{call}\r\nMax-Forwards: 70\r\n\
             From: <{caller}>;tag=car\r\nTo: {to}\r\nCall-ID: load-{call}\r\nCSeq: {cseq} {method}\r\n"
        )
    }

    fn ask(&mut self, agent: &Agent, head: String, sdp: String) {
        agent.send(self.bridge, &head, &sdp);
        self.pending = Some((head, sdp, Instant::now()));
    }
}

impl Modem {
    fn play_out(&mut self, leg: &Leg) -> Frame {
        leg.receive(|packet, _| {
            let samples: Vec<_> = packet.payload.iter().copied().map(g711::decode_alaw).collect();
            self.receiver.push(&packet.header, &samples);
            self.frames.extend(std::iter::from_fn(|| self.receiver.pop()));
            self.age.get_or_insert(0);
        });
        self.age = self.age.map(|age| age + 1);
        if self.age <= Some(PLAYOUT_FRAMES) {
            return [0; FRAME_SAMPLES];
        }
        self.frames.pop_front().unwrap_or_else(|| self.receiver.force())
    }
}
