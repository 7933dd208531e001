//! The caller, and a proxy that probes the service's health.

use super::line::SPEECH;
use super::rules::Rule;
use super::scenario::{Callee, Caller, OnInfo};
use super::world::{CENTRE, VEHICLE, World, pause};
use crate::body;
use crate::media::{Hosts, Media, SILENCE};
use crate::sdp::{self, Law};
use crate::stack::{Arrival, Dialog, DialogEvent, Endpoint, Link, Message, Progress, Request, token};
use crate::tick;
use modem_core::Tables;
use modem_ip::ims::{self, vehicle};
use modem_proto::{Audio, Ivs, IvsConfig, IvsEvent};

pub const VIN: &str = "ZZZEXAMPLE0000112";
pub const NUMBER: &str = "+9990001";
const URN: &str = "urn:service:sos.ecall.automatic";

pub fn msd() -> Vec<u8> {
    modem_msd::Msd::new(VIN.parse().unwrap()).encode().unwrap().to_vec()
}

pub fn urn(caller: Caller) -> &'static str {
    if caller == Caller::Voice { "urn:service:sos" } else { URN }
}

fn invite(world: &World, dialog: &mut Dialog, sdp: String) -> Message {
    let mut invite = dialog.request("INVITE");
    if world.scenario.has_long_header {
        invite = invite.with("Accept-Language", vec!["de"; 3300].join(","));
    }
    let msd = match world.scenario.caller {
        Caller::Ims => msd(),
        Caller::BadMsd => msd()[..9].into(),
        Caller::InBand | Caller::NoModem | Caller::Voice => return invite.with_body(sdp::CONTENT_TYPE, sdp),
    };
    invite.with("Recv-Info", ims::INFO_PACKAGE).with_parts(&vehicle::invite(
        "1@car",
        Some(sdp.as_bytes()),
        &msd,
    ))
}

async fn probe(world: World, endpoint: Endpoint, link: Link) {
    loop {
        let mut dialog = Dialog::calling(&endpoint, &link, "sip:proxy", "sip:centre", None);
        let sent = world.story().now;
        let options = dialog.request("OPTIONS");
        let world = world.clone();
        tokio::spawn(async move {
            let is_healthy = dialog.send(options).await.is_success();
            world.story().take_health(sent, is_healthy);
        });
        pause(900).await;
    }
}

pub async fn run(world: World) {
    let (endpoint, _, mut arrivals) = Endpoint::listen(VEHICLE, &[CENTRE.ip().into()], 4).await.unwrap();
    let link = endpoint.link_to(&format!("sip:{CENTRE}").parse().unwrap()).await.unwrap();
    tokio::spawn(probe(world.clone(), endpoint.clone(), link.clone()));
    let mut media = Media::bind(VEHICLE.ip(), Hosts::Among([CENTRE.ip().into()].into())).unwrap();
    if let Some(callee) = world.scenario.callee {
        let Some(Arrival::Request(invite)) = arrivals.recv().await else { panic!("no INVITE") };
        return take_call_back(&world, callee, invite, media).await;
    }
    let mut dialog =
        Dialog::calling(&endpoint, &link, "sip:car@car.invalid", urn(world.scenario.caller), None);
    let invite = invite(&world, &mut dialog, media.offer(&[Law::Pcma]));
    let mut invitation = dialog.invite(invite);
    let (dialog, answer) = loop {
        match invitation.next().await {
            Progress::Provisional => {}
            Progress::Answered(dialog, answer) => break (*dialog, answer),
            Progress::Failed(response) => return world.story().tell(response.outcome()),
        }
    };
    media.take_answer(answer.contents().sdp).unwrap();
    if body::received(&answer) == Some(true) {
        world.story().take_acknowledgement(1);
    }
    talk(&world, dialog, media).await;
}

async fn take_call_back(world: &World, callee: Callee, invite: Request, mut media: Media) {
    let is_ours = invite.uri() == format!("sip:{NUMBER}@{VEHICLE};user=phone");
    world.story().require(Rule::CallBackIsTheSameIncident, is_ours);
    world.story().take_call_back();
    match callee {
        Callee::Answers => {}
        Callee::IsBusy => return invite.refuse(486, "busy"),
        Callee::IsGone => return invite.cancelled().await,
    }
    let answer = media.negotiate(invite.contents().sdp).unwrap();
    let mut response = invite.reply(200).with_body(sdp::CONTENT_TYPE, answer);
    if matches!(world.scenario.caller, Caller::Ims | Caller::BadMsd) {
        response = response.with("Recv-Info", ims::INFO_PACKAGE);
    }
    let dialog = Dialog::answering(&invite);
    dialog.accept(&invite, response);
    talk(world, dialog, media).await;
}

async fn talk(world: &World, mut dialog: Dialog, mut media: Media) {
    let mut ivs = (world.scenario.caller == Caller::InBand)
        .then(|| Box::new(Ivs::new(Tables::stand_in(), IvsConfig::DEFAULT)));
    ivs.iter_mut().for_each(|ivs| ivs.set_msd(&msd()).unwrap());
    let mut clock = tick::clock();
    let mut due = Vec::new();
    while !world.story().is_settled() {
        tokio::select! {
            biased;
            event = dialog.next() => {
                let DialogEvent::Request(request) = event else { continue };
                match world.scenario.on_info {
                    _ if !vehicle::wants_msd(&request.contents()) => {}
                    OnInfo::Sends { after } => due.push(world.story().now + after),
                    OnInfo::Ignores => {}
                    OnInfo::Refuses => request.refuse(469, "no"),
                }
                request.accept();
                continue;
            }
            _ = clock.tick() => {}
        }
        let now = world.story().now;
        for _ in due.extract_if(.., |at| *at <= now) {
            let info = dialog.request("INFO").with_parts(&vehicle::info(&format!("{}@car", token()), &msd()));
            let response = dialog.send(info);
            let world = world.clone();
            tokio::spawn(async move {
                response.await.is_success().then(|| world.story().take_acknowledgement(1))
            });
        }
        media.tick(|_| {});
        let mut frame = SILENCE;
        while let Some(heard) = media.arrived() {
            ivs.iter_mut().for_each(|ivs| ivs.receive(&heard));
        }
        if ivs.as_mut().is_none_or(|ivs| ivs.transmit(&mut frame).audio == Audio::Speech) {
            frame.fill(Law::Pcma.decode(SPEECH));
        }
        while let Some(event) = ivs.as_mut().and_then(|ivs| ivs.poll_event()) {
            if matches!(event, IvsEvent::AckReceived | IvsEvent::HlackReceived(_)) {
                world.story().take_acknowledgement(1);
            }
        }
        media.send(&frame);
    }
    world.story().has_hung_up = true;
    dialog.hang_up().await;
}
