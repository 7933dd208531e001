//! The desks, the first of which may misbehave.

use super::line::{MUSIC, SPEECH};
use super::rules::Rule;
use super::scenario::{Manner, Phone, Source};
use super::vehicle::VIN;
use super::world::{CENTRE, DESKS, GATEWAY, World, pause};
use crate::body::{self, Body};
use crate::net::RtpSocket;
use crate::sdp::{self, Local, Remote};
use crate::stack::{Arrival, Dialog, DialogEvent, Endpoint, Request, header};
use crate::tick;
use modem_core::FRAME_SAMPLES;
use modem_ip::ims;
use modem_ip::rtp::Header;
use std::net::SocketAddr;

/// An empty receiver report (RFC 3550 6.4.2).
const RTCP: [u8; 8] = [0x80, 201, 0, 1, 0, 0, 0, 7];

pub async fn run(world: World, desk: usize) {
    let (_endpoint, _, mut arrivals) = Endpoint::listen(DESKS[desk], &[CENTRE.ip().into()], 4).await.unwrap();
    while let Some(arrival) = arrivals.recv().await {
        if let Arrival::Request(invite) = arrival {
            tokio::spawn(take_call(world.clone(), desk, invite));
        }
    }
}

struct Voice {
    named: RtpSocket,
    other: Option<RtpSocket>,
    to: SocketAddr,
    packets: u16,
}

impl Voice {
    fn send(&mut self, mark: u8) {
        self.packets += 1;
        let sequence = self.packets;
        let timestamp = u32::from(self.packets) * FRAME_SAMPLES as u32;
        let header = Header { marker: false, payload_type: 8, sequence, timestamp, ssrc: 7 };
        let packet = [&header.to_bytes()[..], &[mark; FRAME_SAMPLES]].concat();
        self.other.as_ref().unwrap_or(&self.named).try_send_to(&packet, self.to).unwrap();
        if self.packets.is_multiple_of(20) {
            self.named.try_send_to(&RTCP, self.to).unwrap();
        }
    }
}

async fn take_call(world: World, desk: usize, invite: Request) {
    let scenario = &world.scenario;
    let body = Body::read(&invite);
    let manner = if desk == 0 { scenario.manner } else { Manner::Answers };
    let offer = Remote::parse(body.sdp.as_ref().unwrap(), |_| true).unwrap();
    let bind = |host: SocketAddr| RtpSocket::bind((host.ip(), 0).into()).unwrap();
    let other = match scenario.source {
        Source::AsNamed => None,
        Source::OtherHost => Some(bind(GATEWAY)),
        Source::OtherPort => Some(bind(DESKS[desk])),
    };
    let to = (offer.host.unwrap(), offer.port).into();
    let mut voice = Voice { named: bind(DESKS[desk]), other, to, packets: 0 };
    let answer = Local::new(voice.named.local_addr().unwrap()).answer(&offer);

    pause(scenario.desk_delay).await;
    world.story().require(Rule::DeskGetsWhatItTakes, header::uri(invite.get("From")).starts_with("sip:"));
    let is_multipart = invite.get("Content-Type").starts_with("multipart/");
    match (scenario.phone, manner) {
        (Phone::Refuses, _) if invite.uri().starts_with("urn:") => return invite.refuse(416, "no URN"),
        (Phone::Refuses, _) if is_multipart => return invite.refuse(415, "no multipart"),
        (Phone::Overlooks, Manner::Answers) if is_multipart => {
            world.story().take_vain_answer(desk);
            let mut dialog = Dialog::answering(&invite);
            dialog.accept(&invite, invite.reply(200));
            while !matches!(dialog.next().await, DialogEvent::Request(_) | DialogEvent::Unacknowledged) {}
            return;
        }
        _ => {}
    }
    match manner {
        Manner::IsBusy => return invite.refuse(486, "busy"),
        Manner::RingsForEver => return invite.cancelled().await,
        Manner::PlaysMusicFirst => {
            invite.respond(&invite.reply(183).with_body(sdp::CONTENT_TYPE, &*answer));
            for _ in 0..100 {
                voice.send(MUSIC);
                pause(20).await;
            }
        }
        _ => {}
    }
    if !invite.is_cancelled() {
        let dialog = Dialog::answering(&invite);
        let response = invite.reply(200).with_body(sdp::CONTENT_TYPE, answer);
        let (response, has_msd) = match scenario.phone {
            Phone::KnowsEcall => (response.with("Recv-Info", ims::INFO_PACKAGE), !body.msds.is_empty()),
            _ => (response, invite.get("Subject").contains(VIN)),
        };
        dialog.accept(&invite, response);
        talk(&world, manner, dialog, voice, has_msd).await;
    }
}

async fn talk(world: &World, manner: Manner, mut dialog: Dialog, mut voice: Voice, has_msd: bool) {
    let mut clock = tick::clock();
    let mut confirmed = None;
    let mut asks = if manner == Manner::Vanishes { Vec::new() } else { world.scenario.asks.clone() };
    loop {
        let event = tokio::select! { biased; event = dialog.next() => Some(event), _ = clock.tick() => None };
        let mut story = world.story();
        match event {
            Some(DialogEvent::Request(request)) => {
                request.accept();
                let is_plain = world.scenario.phone != Phone::KnowsEcall;
                story.require(
                    Rule::DeskGetsWhatItTakes,
                    request.method() != if is_plain { "INFO" } else { "MESSAGE" },
                );
                if request.method() == "BYE" {
                    return;
                } else if !Body::read(&request).msds.is_empty()
                    || is_plain && String::from_utf8_lossy(&request.body).contains(VIN)
                {
                    story.tell("the desk has an MSD");
                    story.desk_has_msd = true;
                    story.asked.clear();
                }
                for refused in String::from_utf8_lossy(&request.body).split("ref=\"").skip(1) {
                    story.take_refusal(refused.split('"').next().unwrap());
                }
            }
            Some(DialogEvent::Ack(_)) => {
                confirmed = Some(story.now);
                story.desk_has_msd |= has_msd;
            }
            Some(_) => return,
            None if manner == Manner::SendsNoMedia => {}
            None => voice.send(SPEECH),
        }
        let Some(age) = confirmed.map(|at| story.now - at) else { continue };
        if manner == Manner::Vanishes && age > 1000 {
            return story.take_vanishing();
        } else if world.scenario.hangs_up.is_some_and(|at| age >= at) {
            story.tell("the desk hangs up");
            story.is_ending = true;
            return;
        }
        for _ in asks.extract_if(.., |at| *at <= age) {
            let info = body::ask_for_msd(dialog.request("INFO"));
            let id = Body::read(&info).requests[0].block.to_string();
            story.tell(format_args!("the desk asks by {id}"));
            story.asked.insert(id.clone());
            story.to_ask = story.to_ask.saturating_sub(1);
            let response = dialog.send(info);
            let world = world.clone();
            // One that was overtaken, or has come too late, is no request.
            tokio::spawn(async move { response.await.is_success() || world.story().asked.remove(&id) });
        }
    }
}
