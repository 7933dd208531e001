//! The caller, and a proxy that probes the service's health.

use super::line::SPEECH;
use super::scenario::{Caller, OnInfo};
use super::world::{CENTRE, VEHICLE, World, pause};
use crate::body;
use crate::media::{Hosts, Media, SILENCE};
use crate::sdp::{self, Law};
use crate::stack::{Dialog, DialogEvent, Endpoint, Link, Message, Progress, token};
use crate::tick;
use modem_core::Tables;
use modem_ip::ims::{self, vehicle};
use modem_proto::{Audio, Ivs, IvsConfig, IvsEvent};

const URN: &str = "urn:service:sos.ecall.automatic";

fn msd() -> Vec<u8> {
    modem_msd::Msd::new("ZZZEXAMPLE0000112".parse().unwrap()).encode().unwrap().to_vec()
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
        let (mut dialog, sent) =
            (Dialog::calling(&endpoint, &link, "sip:proxy", "sip:centre", None), world.story().now);
        let (options, world) = (dialog.request("OPTIONS"), world.clone());
        tokio::spawn(async move {
            let is_healthy = dialog.send(options).await.is_success();
            world.story().take_health(sent, is_healthy);
        });
        pause(900).await;
    }
}

pub async fn run(world: World) {
    let (endpoint, _, _arrivals) = Endpoint::listen(VEHICLE, &[CENTRE.ip().into()], 4).await.unwrap();
    let link = endpoint.link_to(&format!("sip:{CENTRE}").parse().unwrap()).await.unwrap();
    tokio::spawn(probe(world.clone(), endpoint.clone(), link.clone()));
    let to = if world.scenario.caller == Caller::Voice { "urn:service:sos" } else { URN };
    let mut dialog = Dialog::calling(&endpoint, &link, "sip:car@car.invalid", to, None);
    let mut media = Media::bind(VEHICLE.ip(), Hosts::Among([CENTRE.ip().into()].into())).unwrap();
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

async fn talk(world: &World, mut dialog: Dialog, mut media: Media) {
    let mut ivs = (world.scenario.caller == Caller::InBand)
        .then(|| Box::new(Ivs::new(Tables::stand_in(), IvsConfig::DEFAULT)));
    ivs.iter_mut().for_each(|ivs| ivs.set_msd(&msd()).unwrap());
    let (mut clock, mut due) = (tick::clock(), Vec::new());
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
            let (response, world) = (dialog.send(info), world.clone());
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
