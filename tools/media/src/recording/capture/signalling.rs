//! What SIP messages say of the calls: their streams for [`Flows`], and their MSDs for the sink.

use super::flows::Flows;
use super::layers::Route;
use super::recent::Recent;
use super::sip::{self, Message};
use crate::track::Signal;
use modem_ip::esms;
use modem_ip::ims::{Incoming, Part};
use std::hash::{BuildHasher, RandomState};

/// Calls that are remembered. Twice as many may be.
const MAX_CALLS: usize = 1 << 16;
const MAX_SIGNALS: u64 = 100_000;
const MAX_MSDS: usize = 4;
/// What is kept of a part that claims to be an MSD. No valid one comes near it.
const MAX_MSD_BYTES: usize = 1024;

#[derive(Clone, Copy)]
struct Call {
    number: usize,
    is_ecall: bool,
}

pub struct Signalling {
    /// By a hash of the Call-ID, which may be long.
    calls: Recent<u64, Call>,
    hasher: RandomState,
    pub messages: u64,
    pub signals: u64,
    sms: u64,
    excess: u64,
}

/// Text from the capture, made fit for a terminal.
fn shown(text: &str) -> String {
    text.chars().take(120).map(|c| if c == ' ' || c.is_ascii_graphic() { c } else { '?' }).collect()
}

impl Signalling {
    pub fn new() -> Self {
        Self {
            calls: Recent::new(MAX_CALLS),
            hasher: RandomState::new(),
            messages: 0,
            signals: 0,
            sms: 0,
            excess: 0,
        }
    }

    pub fn take(&mut self, (from, to): Route, Message { head, body }: &Message, flows: &mut Flows) {
        self.messages += 1;
        let [content_type, call_info, cseq] =
            ["Content-Type", "Call-Info", "CSeq"].map(|name| head.get(name));
        let (incoming, start) = (Incoming { content_type, call_info, body }, head.start.join(" "));
        let (contents, status) = (incoming.contents(), head.status());
        let msd_of = |part: Part| part.msd(&mut [0; modem_core::MSD_BYTES]).map(|msd| msd.bytes.to_vec());
        let mut msds: Vec<_> = incoming.parts().flatten().filter_map(msd_of).collect();
        self.excess += msds.drain(MAX_MSDS.min(msds.len())..).count() as u64;
        let is_cut = msds.iter().any(|msd| msd.len() > MAX_MSD_BYTES);
        for msd in &mut msds {
            msd.truncate(MAX_MSD_BYTES);
            msd.shrink_to_fit();
        }
        let cut = is_cut.then(|| format!("only the first {MAX_MSD_BYTES} bytes of its MSD part are shown"));
        self.sms += u64::from(content_type.eq_ignore_ascii_case(esms::SIP_CONTENT_TYPE));

        let method = cseq.split_whitespace().nth(1).unwrap_or("").to_uppercase();
        let has_urn =
            [start.as_str(), head.get("To")].iter().any(|text| text.to_lowercase().contains("sos.ecall"));
        let control = contents.control.map(|(_, control)| control);
        let has_data = !msds.is_empty() || control.is_some();
        if !has_data && contents.sdp.is_none() && !matches!(&*method, "INVITE" | "INFO") {
            return;
        }
        let key = self.hasher.hash_one(head.get("Call-ID"));
        let mut call =
            self.calls.take(&key).unwrap_or_else(|| Call { number: flows.new_call(), is_ecall: false });
        call.is_ecall |= has_data || has_urn;
        drop(self.calls.put(key, call));
        contents
            .sdp
            .into_iter()
            .flat_map(sip::announcements)
            .for_each(|stream| flows.announce(call.number, stream));

        if !call.is_ecall
            || status.is_some_and(|status| status < 200)
            || !has_data && !matches!(&*method, "INVITE" | "INFO")
        {
            return;
        } else if self.signals == MAX_SIGNALS {
            self.excess += 1;
            return;
        }
        self.signals += 1;
        let time_s = flows.now_s.max(0.0);
        flows.sink.signal(Signal {
            time_s,
            call: call.number,
            route: format!("{from} > {to} SIP"),
            title: shown(start.trim_end().trim_start_matches("SIP/2.0 ").trim_end_matches(" SIP/2.0")),
            transaction: shown(&format!("{cseq} {}", head.tag("From"))),
            method: shown(&method),
            status,
            msds,
            received: control.and_then(|control| control.ack?.received),
            wants_msd: control.is_some_and(|control| control.wants_msd),
            fault: contents
                .error
                .map(|error| error.to_string())
                .into_iter()
                .chain(cut)
                .reduce(|a, b| a + "; " + &b),
        });
    }

    /// What has been passed over.
    pub fn finish(&self) -> impl Iterator<Item = String> {
        let sms = (self.sms > 0).then(|| format!("{} SIP messages with an SMS, which is not read", self.sms));
        let excess = (self.excess > 0).then(|| {
            format!("{} SIP messages or MSDs past the limits of {MAX_SIGNALS} messages, and {MAX_MSDS} MSDs in one", self.excess)
        });
        sms.into_iter().chain(excess)
    }
}
