//! What is known of one RTP stream while it runs.

use super::fate::Fate;
use super::identify::Content;
use super::order::Order;
use super::playout::Playout;
use super::route::Route;
use super::sip::Announcement;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// A route and an SSRC.
pub type Key = (Route, u32);

#[derive(Default)]
pub struct Flow {
    pub order: Order,
    pub began_s: f64,
    pub heard_s: f64,
    pub packets: u64,
    /// The capture's records that they came in, by their fate if this proves to be no RTP.
    pub records: BTreeMap<Fate, u64>,
    pub is_rtp: bool,
    /// The call and the SDP that name this stream.
    pub sdp: Option<(usize, Announcement)>,
    /// By payload type.
    pub contents: BTreeMap<u8, Content>,
    pub codec: Option<&'static str>,
    pub audio: Option<Audio>,
    pub undecoded: Option<Undecoded>,
}

pub struct Audio {
    pub id: usize,
    pub call: usize,
    pub start_s: f64,
    pub is_paired: bool,
    pub playout: Playout,
}

/// The packets that could not be decoded.
#[derive(Default)]
pub struct Undecoded {
    pub packets: u64,
    pub records: u64,
    /// What the last one was, and why not.
    pub name: String,
    pub cause: String,
}

pub fn on_route(route: Route) -> RangeInclusive<Key> {
    (route, 0)..=(route, u32::MAX)
}
