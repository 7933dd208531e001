//! The timed tracks of samples that a recording holds.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

/// One channel of a file, or one RTP stream of a capture.
#[derive(Debug)]
pub struct Track {
    /// For people: the channel's number, or the stream's route and codec.
    pub name: String,
    /// The tracks of one call share this.
    pub call: usize,
    /// From the start of the file.
    pub start_s: f64,
}

/// Takes a recording as it is read. Ids count from 0 and are never reused; every opened track is closed.
pub trait Sink {
    /// A track begins.
    fn open(&mut self, id: usize, track: Track);
    /// The track's next samples, at 8 kHz.
    fn samples(&mut self, id: usize, samples: &[i16]);
    /// The track has no more samples.
    fn close(&mut self, id: usize);
    /// The track is an RTP stream between these hosts that no SDP names, so its call is a guess.
    fn unannounced(&mut self, _id: usize, _from: IpAddr, _to: IpAddr) {}
    /// A capture's SIP message that bears on an eCall.
    fn signal(&mut self, _signal: Signal) {}
}

/// A SIP message of a call that has shown itself to be an eCall.
#[derive(Debug)]
pub struct Signal {
    /// From the start of the file.
    pub time_s: f64,
    /// As in the call's tracks.
    pub call: usize,
    /// Its source and destination, for people.
    pub route: String,
    /// Its source, which is unspecified if the file does not say.
    pub from: SocketAddr,
    /// Its destination.
    pub to: SocketAddr,
    /// Its first line, safe to show.
    pub title: String,
    /// Of the request, or of the one that it responds to.
    pub method: String,
    /// The same request's sequence number and From tag. Behind a B2BUA, this and `call` are the first leg's.
    pub transaction: String,
    /// `None` for a request.
    pub status: Option<u16>,
    /// Valid or not.
    pub msds: Vec<Vec<u8>>,
    /// What its acknowledgement says of an MSD.
    pub received: Option<bool>,
    /// Whether it asks for a fresh MSD.
    pub wants_msd: bool,
    /// What could not be read of its body.
    pub fault: Option<String>,
    /// False if part of its body was passed over, so that what it seems to lack may be there.
    pub is_read: bool,
}

/// What a recording turned out to be.
#[derive(Debug, Default)]
pub struct Summary {
    /// Its container and encoding, in words.
    pub format: String,
    /// What was wrong with it, but did not stop the reading.
    pub warnings: Vec<String>,
    /// What was not read, and why. A transfer may lie in it, so no verdict covers it.
    pub passed_over: Vec<String>,
    /// The RTP streams of a capture, whether or not they could be decoded.
    pub streams: Vec<Stream>,
    /// What became of a capture's packets.
    pub packets: Option<Packets>,
}

impl Summary {
    /// The warnings, and a line for each thing that was passed over.
    pub fn notices(&self) -> impl Iterator<Item = String> {
        self.warnings
            .iter()
            .cloned()
            .chain(self.passed_over.iter().map(|what| format!("passed over: {what}")))
    }
}

/// The packets of a capture.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "recordings", derive(serde::Serialize))]
pub struct Packets {
    /// The whole records in the file.
    pub total: u64,
    /// The same, by the name of what became of them.
    pub fates: BTreeMap<&'static str, u64>,
}

impl std::fmt::Display for Packets {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} packet{}", self.total, if self.total == 1 { "" } else { "s" })?;
        let separators = std::iter::once(':').chain(std::iter::repeat(','));
        separators
            .zip(&self.fates)
            .try_for_each(|(before, (name, count))| write!(f, "{before} {count} {name}"))
    }
}

/// One RTP stream.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "recordings", derive(serde::Serialize))]
pub struct Stream {
    /// Its source and destination.
    pub route: String,
    /// Its synchronisation source.
    pub ssrc: u32,
    /// For people.
    pub codec: String,
    /// Those in the capture.
    pub packets: u64,
    /// By the sequence numbers.
    pub lost: u64,
    /// From the start of the file.
    pub start_s: f64,
    /// From its first packet to its last.
    pub length_s: f64,
    /// Whether it has become a track.
    pub is_decoded: bool,
}

impl std::fmt::Display for Stream {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { route, ssrc, codec, packets, lost, start_s, length_s, is_decoded } = self;
        let share = 100.0 * *lost as f64 / (packets + lost) as f64;
        write!(f, "{route}  SSRC {ssrc:#010X}  {codec}  {packets} packets, {lost} lost ({share:.1}%)")?;
        write!(f, ", {length_s:.2} s from {start_s:.2} s{}", if *is_decoded { "" } else { ", not decoded" })
    }
}
