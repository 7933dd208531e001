//! Lets a fuzzer reach the parsers of what a caller sends.

use crate::body::{self, Body};
use crate::sdp::{Local, Remote};
use crate::stack::Message;
use crate::stack::framing::{self, Frame, Reader};
use std::pin::pin;
use std::task::{Context, Waker};

/// Reads bytes as a datagram and as a stream, and gives the messages that we would write for them.
pub fn react_to_sip(bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut frames = Vec::from_iter(framing::datagram(bytes));
    let mut reader = Reader::new(bytes);
    let reading = async {
        while reader.start().await.is_some()
            && let Some(frame) = reader.frame().await
        {
            frames.push(frame);
        }
    };
    // Bytes in memory are never waited for.
    let _ = pin!(reading).poll(&mut Context::from_waker(Waker::noop()));
    let react = |Frame { message, .. }| {
        let Body { sdp, msds, attachments, .. } = Body::read(&message);
        let sdp = sdp.and_then(|offer| answer_sdp(&offer));
        let response = message.response(200, "tag");
        let response = match msds.first() {
            Some(msd) => body::acknowledge(response, sdp.as_deref(), msd, false),
            None => response,
        };
        let invite =
            body::forward(Message::request("INVITE", "sip:desk@h"), "v=0\r\n", None, &message, &attachments);
        [response.to_bytes(), invite.to_bytes()]
    };
    frames.into_iter().flat_map(react).collect()
}

/// Our answer to an offer, if we take it.
pub fn answer_sdp(offer: &[u8]) -> Option<String> {
    Some(Local::new(([127, 0, 0, 1], 2).into()).answer(&Remote::parse(offer, |_| true).ok()?))
}
