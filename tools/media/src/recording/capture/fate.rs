//! What became of each packet. Whoever holds a packet last counts it, so the counts add up to the file's records.

use super::limits::*;
use crate::sip::MAX_INFLATED_BYTES;
use std::collections::BTreeMap;

/// Link types that are counted apart. A damaged file could name any number.
const MAX_LINK_TYPES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    // Read.
    Rtp,
    Sip,

    // These cannot have held the call.
    OtherSip,
    Rtcp,
    Stun,
    Dns,
    Icmp,
    Arp,
    Ike,
    KeepAlive,
    /// A segment with no data.
    TcpControl,
    TcpRepeat,
    /// Logs and statistics.
    HepReport,
    /// Diameter, NGAP and the like, as exported PDUs.
    CoreSignalling,
    OtherUdp,
    OtherTcp,
    OtherIp,
    NotIp,

    // These may have.
    UndecodedRtp,
    TooManyStreams,
    TooManyMessages,
    Sms,
    ContentEncoding,
    InflatesTooFar,
    NotSip,
    Tls,
    Dtls,
    WebSocket,
    Hep,
    ExportedPdu,
    TcpIncomplete,
    Fragments,
    Esp,
    Sctp,
    Tunnel(&'static str),
    TooDeep,
    /// `None` for those past [`MAX_LINK_TYPES`], and where the file does not say.
    LinkType(Option<i32>),
    Malformed,
}

impl Fate {
    /// For programs.
    fn name(self) -> &'static str {
        match self {
            Self::Rtp => "rtp",
            Self::Sip => "sip",
            Self::OtherSip => "other_sip",
            Self::Rtcp => "rtcp",
            Self::Stun => "stun",
            Self::Dns => "dns",
            Self::Icmp => "icmp",
            Self::Arp => "arp",
            Self::Ike => "ike",
            Self::KeepAlive => "keep_alive",
            Self::TcpControl => "tcp_control",
            Self::TcpRepeat => "tcp_repeat",
            Self::HepReport => "hep_report",
            Self::CoreSignalling => "core_signalling",
            Self::OtherUdp => "other_udp",
            Self::OtherTcp => "other_tcp",
            Self::OtherIp => "other_ip",
            Self::NotIp => "not_ip",
            Self::UndecodedRtp => "undecoded_rtp",
            Self::TooManyStreams | Self::TooManyMessages | Self::InflatesTooFar | Self::TooDeep => {
                "past_limit"
            }
            Self::Sms => "sms",
            Self::ContentEncoding => "content_encoding",
            Self::NotSip => "not_sip",
            Self::Tls => "tls",
            Self::Dtls => "dtls",
            Self::WebSocket => "websocket",
            Self::Hep => "hep",
            Self::ExportedPdu => "exported_pdu",
            Self::TcpIncomplete => "tcp_incomplete",
            Self::Fragments => "fragments",
            Self::Esp => "esp",
            Self::Sctp => "sctp",
            Self::Tunnel(_) => "tunnel",
            Self::LinkType(_) => "link_type",
            Self::Malformed => "malformed",
        }
    }

    /// What follows "3 packets" in a warning, if they may have held the call.
    fn warning(self) -> Option<String> {
        Some(match self {
            Self::Rtp
            | Self::Sip
            | Self::OtherSip
            | Self::Rtcp
            | Self::Stun
            | Self::Dns
            | Self::Icmp
            | Self::Arp
            | Self::Ike
            | Self::KeepAlive
            | Self::TcpControl
            | Self::TcpRepeat
            | Self::HepReport
            | Self::CoreSignalling
            | Self::OtherUdp
            | Self::OtherTcp
            | Self::OtherIp
            | Self::NotIp => return None,
            // Each such stream has a warning of its own, with its codec.
            Self::UndecodedRtp => return None,
            Self::TooManyStreams => {
                format!("past the limit of {MAX_FLOWS} streams at once: filter the capture")
            }
            Self::TooManyMessages => format!(
                "of SIP past the limits of {MAX_SIGNALS} messages, {MAX_KEPT_MSDS} MSDs, and {MAX_MSDS} MSDs in one"
            ),
            Self::Sms => "of SIP with an SMS, which is not read".into(),
            Self::ContentEncoding => {
                "of SIP whose Content-Encoding is unknown, or does not fit the body".into()
            }
            Self::InflatesTooFar => format!(
                "whose content inflates past the limits of {MAX_INFLATED_BYTES} bytes each, and in all {} MiB plus \
                 {MAX_INFLATION} times its size",
                INFLATION_ALLOWANCE >> 20
            ),
            Self::NotSip => "on SIP's port with something else, such as SigComp".into(),
            Self::Tls => "of TLS, which is encrypted".into(),
            Self::Dtls => "of DTLS, which is encrypted".into(),
            Self::WebSocket => "of WebSocket with compressed messages, or others than SIP".into(),
            Self::Hep => "of HEP with damaged or encrypted content".into(),
            Self::ExportedPdu => "with exported PDUs of a protocol that is not read".into(),
            Self::TcpIncomplete => "of TCP with a message that is incomplete or over 64 KiB".into(),
            Self::Fragments => {
                format!(
                    "with IP fragments that are incomplete, or past the limits of {MAX_DATAGRAMS} datagrams at once, \
                 {MAX_PIECES} fragments, 64 KiB and {FRAGMENT_LIFETIME_S} s"
                )
            }
            Self::Esp => "of ESP (IPsec) whose content is encrypted, or not known".into(),
            Self::Sctp => "of SCTP, which is not read".into(),
            Self::Tunnel(name) => format!("of {name}, which is not read"),
            Self::TooDeep => format!("in tunnels nested past the limit of {MAX_LAYERS} headers"),
            Self::LinkType(Some(link)) => format!("of link type {link}, which is not read"),
            Self::LinkType(None) => "whose link type is not known".into(),
            Self::Malformed => "with malformed headers, or cut short: capture with `tcpdump -s 0`".into(),
        })
    }
}

/// Packets by their fate.
#[derive(Default)]
pub struct Ledger {
    counts: BTreeMap<Fate, u64>,
    link_types: usize,
}

impl Ledger {
    /// A packet with several messages counts for the first. The others come with 0 `packets`, and still warn.
    pub fn count(&mut self, mut fate: Fate, packets: u64) {
        if matches!(fate, Fate::LinkType(Some(_))) && !self.counts.contains_key(&fate) {
            self.link_types += 1;
            if self.link_types > MAX_LINK_TYPES {
                fate = Fate::LinkType(None);
            }
        }
        *self.counts.entry(fate).or_default() += packets;
    }

    pub fn add(&mut self, other: Self) {
        other.counts.into_iter().for_each(|(fate, packets)| self.count(fate, packets));
    }

    pub fn by_name(&self) -> BTreeMap<&'static str, u64> {
        let mut names = BTreeMap::new();
        for (fate, packets) in self.counts.iter().filter(|(_, packets)| **packets > 0) {
            *names.entry(fate.name()).or_default() += packets;
        }
        names
    }

    pub fn passed_over(&self) -> impl Iterator<Item = String> {
        self.counts.iter().filter_map(|(fate, packets)| {
            let warning = fate.warning()?;
            Some(match packets {
                0 => format!("parts of packets {warning}"),
                1 => format!("1 packet {warning}"),
                _ => format!("{packets} packets {warning}"),
            })
        })
    }
}
