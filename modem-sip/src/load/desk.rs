//! The desk. It answers each call at once, and talks from then on.

use crate::body::Body;
use crate::media::{self, Hosts, Media};
use crate::stack::{Arrival, Dialog, DialogEvent, Endpoint, MAX_CONNECTIONS, Request};
use crate::tick;
use ipnet::IpNet;
use modem_core::Frame;
use modem_ip::ims;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

/// Whoever has a call at the desk.
pub trait Operator: Send + Sync {
    fn pick_up(&self) {}

    /// Takes the body of each request.
    fn see(&self, _body: Body) {}

    fn hear(&self, _frame: &Frame) {}

    fn speak(&self) -> Frame;
}

/// Takes calls in the background, from a bridge on the same host. Gives the address with its port.
pub async fn open(
    address: SocketAddr,
    operator_for: impl Fn(&Request) -> Option<Arc<dyn Operator>> + Send + 'static,
) -> io::Result<SocketAddr> {
    let allowed = [IpNet::from(address.ip())];
    let (_, address, mut arrivals) = Endpoint::listen(address, &allowed, MAX_CONNECTIONS).await?;
    tokio::spawn(async move {
        while let Some(arrival) = arrivals.recv().await {
            let Arrival::Request(request) = arrival else { continue };
            match operator_for(&request).filter(|_| request.method() == "INVITE") {
                Some(operator) => match Media::bind(address.ip(), Hosts::Among(allowed[..].into())) {
                    Ok(media) => drop(tokio::spawn(answer(request, media, operator))),
                    Err(error) => request.refuse(503, error),
                },
                None => request.refuse(481, "there is no such call"),
            }
        }
    });
    Ok(address)
}

async fn answer(invite: Request, mut media: Media, operator: Arc<dyn Operator>) {
    let mut dialog = Dialog::answering(&invite);
    let mut clock = tick::clock();
    operator.pick_up();
    serve(&invite, &dialog, &mut media, &*operator);
    loop {
        tokio::select! {
            _ = clock.tick() => {
                media.tick(|_| {});
                std::iter::from_fn(|| media.arrived()).for_each(|frame| operator.hear(&frame));
                media.send(&operator.speak());
            }
            event = dialog.next() => if let DialogEvent::Request(request) = event {
                serve(&request, &dialog, &mut media, &*operator);
                if request.method() == "BYE" {
                    return;
                }
            }
        }
    }
}

fn serve(request: &Request, dialog: &Dialog, media: &mut Media, operator: &dyn Operator) {
    operator.see(Body::read(request));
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
