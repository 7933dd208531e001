//! What the body of a captured SIP message holds.

use super::fate::Fate;
use super::inflate::{Failure, Inflater};
use super::limits::MAX_MSDS;
use super::sip::{self, Announcement, Message};
use modem_ip::ims::{Control, Incoming, Part};

/// What is kept of a part that claims to be an MSD. No valid one comes near it.
const MAX_MSD_BYTES: usize = 1024;

#[derive(Default)]
pub struct Body {
    pub streams: Vec<Announcement>,
    /// Valid or not.
    pub msds: Vec<Vec<u8>>,
    pub control: Option<Control>,
    pub faults: Vec<String>,
    /// Why some of it has not been read.
    pub unread: Option<Fate>,
}

impl Body {
    pub fn of(Message { head, body }: &Message, inflater: &mut Inflater) -> Self {
        let [content_type, call_info] = ["Content-Type", "Call-Info"].map(|name| head.get(name));
        let read = |body: &[u8]| Self::plain(Incoming { content_type, call_info, body });
        let is_plain = |coding: &str| coding.is_empty() || coding.eq_ignore_ascii_case("identity");
        let mut codings = head.all("Content-Encoding").flat_map(|list| list.split(',')).map(str::trim);
        if body.is_empty() || codings.all(is_plain) {
            return read(body);
        }
        match inflater.inflate(body) {
            Ok(body) => read(&body),
            Err(Failure::TooLarge(body)) => read(&body).lacking(Fate::InflatesTooFar, "it inflates too far"),
            // A proxy may have inflated it and left the header.
            Err(Failure::Damaged) if makes_sense(Incoming { content_type, call_info, body }) => read(body),
            Err(Failure::Damaged) => {
                Self::default().lacking(Fate::ContentEncoding, "its Content-Encoding cannot be undone")
            }
        }
    }

    fn plain(incoming: Incoming) -> Self {
        let contents = incoming.contents();
        let msd_of = |part: Part| part.msd(&mut [0; modem_core::MSD_BYTES]).map(|msd| msd.bytes.to_vec());
        let mut msds: Vec<_> = incoming.parts().flatten().filter_map(msd_of).collect();
        let unread = (msds.len() > MAX_MSDS).then_some(Fate::TooManyMessages);
        msds.truncate(MAX_MSDS);
        msds.shrink_to_fit();
        let is_cut = msds.iter().any(|msd| msd.len() > MAX_MSD_BYTES);
        for msd in &mut msds {
            msd.truncate(MAX_MSD_BYTES);
            msd.shrink_to_fit();
        }
        let cut = is_cut.then(|| format!("only the first {MAX_MSD_BYTES} bytes of its MSD part are shown"));
        Self {
            streams: contents.sdp.map(sip::announcements).unwrap_or_default(),
            msds,
            control: contents.control.map(|(_, control)| control),
            faults: contents.error.map(|error| error.to_string()).into_iter().chain(cut).collect(),
            unread,
        }
    }

    fn lacking(self, fate: Fate, fault: &str) -> Self {
        Self { unread: Some(fate), faults: vec![fault.into()], ..self }
    }

    /// Whether it has an MSD or a control block, as only an eCall does.
    pub fn has_data(&self) -> bool {
        !self.msds.is_empty() || self.control.is_some()
    }
}

/// Whether a body holds something that compressed bytes would not pass for.
fn makes_sense(incoming: Incoming) -> bool {
    // An MSD begins with its version and its length (EN 15722 annex A).
    let has_own_length =
        |msd: &[u8]| matches!(msd, [2 | 3, length, rest @ ..] if usize::from(*length) == rest.len());
    let contents = incoming.contents();
    contents.sdp.is_some_and(|sdp| sdp.starts_with(b"v="))
        || contents.control.is_some()
        || contents.msd.is_some_and(|msd| msd.bytes.len() < incoming.body.len() || has_own_length(msd.bytes))
}
