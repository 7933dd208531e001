//! The desk. It answers each call at once, and talks from then on.

use super::call::Call;
use crate::body::Body;
use crate::media::{self, Hosts, Media};
use crate::stack::{Arrival, Dialog, DialogEvent, Endpoint, MAX_CONNECTIONS, Request};
use crate::tick;
use ipnet::IpNet;
use modem_ip::ims;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// Takes these calls in the background, from a bridge on the same host.
pub async fn open(address: SocketAddr, calls: Vec<Arc<Call>>) -> io::Result<()> {
    let allowed = [IpNet::from(address.ip())];
    let (_, _, mut arrivals) = Endpoint::listen(address, &allowed, MAX_CONNECTIONS).await?;
    tokio::spawn(async move {
        while let Some(arrival) = arrivals.recv().await {
            let Arrival::Request(request) = arrival else { continue };
            let from = request.get("From");
            let call = calls.iter().find(|call| from.contains(&call.number));
            match call.filter(|_| request.method() == "INVITE") {
                Some(call) => match Media::bind(address.ip(), Hosts::Among(allowed[..].into())) {
                    Ok(media) => drop(tokio::spawn(answer(request, media, call.clone()))),
                    Err(error) => request.refuse(503, error),
                },
                None => request.refuse(481, "there is no such call"),
            }
        }
    });
    Ok(())
}

async fn answer(invite: Request, mut media: Media, call: Arc<Call>) {
    let (mut dialog, mut clock) = (Dialog::answering(&invite), tick::clock());
    call.desk_answers.fetch_add(1, Relaxed);
    serve(&invite, &dialog, &mut media, &call);
    loop {
        tokio::select! {
            _ = clock.tick() => {
                media.tick(|_| {});
                std::iter::from_fn(|| media.arrived()).for_each(|frame| call.uplink.hear(&frame));
                media.send(&call.downlink.speak());
            }
            event = dialog.next() => if let DialogEvent::Request(request) = event {
                serve(&request, &dialog, &mut media, &call);
                if request.method() == "BYE" {
                    return;
                }
            }
        }
    }
}

fn serve(request: &Request, dialog: &Dialog, media: &mut Media, call: &Call) {
    call.show_desk(Body::read(request));
    if !matches!(request.method(), "INVITE" | "UPDATE") {
        return request.accept();
    }
    match media.renegotiate(request, request.contents().sdp) {
        Ok(sdp) => {
            let response = request.reply(200).with("Recv-Info", ims::INFO_PACKAGE);
            dialog.accept(request, media::with_sdp(response, sdp.as_deref()));
        }
        Err(cause) => request.refuse(488, cause),
    }
}
