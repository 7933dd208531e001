//! Reads all that a message's body holds.

use super::attachment::{self, Part};
use super::location::{Location, MAX_PLACES_BYTES, purpose};
use super::pidf;
use crate::stack::{Message, header};
use modem_ip::ims::{self, Incoming};
use modem_msd::MAX_BYTES;
use modem_text::msd::Reading;

/// The most MSDs that are kept of one message, since each takes a record and an event. Invalid ones crowd out no other.
const MAX_VALID_MSDS: usize = 32;
const MAX_INVALID_MSDS: usize = 16;
/// The most requests that are kept of one message, so that the answer to them fits in a datagram.
const MAX_REQUESTS: usize = 16;

/// What could be read of a message.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub sdp: Option<Vec<u8>>,
    /// Each one once, with the one that Call-Info names first.
    pub msds: Vec<Msd>,
    pub control: Option<(ims::Id, ims::Control)>,
    /// Of all its control blocks, in order. One for an MSD is kept however many come before it.
    pub requests: Vec<ims::Request>,
    pub location: Option<Location>,
    /// To pass on to a desk.
    pub attachments: Vec<Part>,
    /// What was wrong, for people.
    pub faults: Vec<String>,
}

/// An unpacked MSD, which may be invalid.
#[derive(Clone, Debug, PartialEq)]
pub struct Msd {
    pub id: ims::Id,
    pub bytes: Vec<u8>,
}

impl Msd {
    pub fn is_valid(&self) -> bool {
        is_valid_msd(&self.bytes)
    }
}

/// Bytes that a gateway has converted to UTF-8 may still decode, but to another position.
pub fn is_valid_msd(bytes: &[u8]) -> bool {
    bytes.len() <= MAX_BYTES && Reading::of(bytes).msd.is_some()
}

/// What a desk's response says of the MSD, if anything.
pub fn received(response: &Message) -> Option<bool> {
    Body::read(response).control?.1.ack?.received
}

/// The Content-ID for an MSD that has none of its own, as when it is the whole body.
fn outer_id(message: &Message) -> ims::Id {
    let is_msd = |entry: &&str| purpose(entry).eq_ignore_ascii_case(ims::INFO_PACKAGE);
    let named =
        message.list("Call-Info").find(is_msd).and_then(|entry| header::uri(entry).strip_prefix("cid:"));
    ims::Id::from(named.unwrap_or(header::uri(message.get("Content-ID")))).unwrap_or_default()
}

impl Body {
    pub fn read(message: &Message) -> Self {
        let call_info = &message.list("Call-Info").collect::<Vec<_>>().join(",");
        let incoming = Incoming { content_type: message.get("Content-Type"), call_info, body: &message.body };
        let contents = incoming.contents();
        let mut body = Self { control: contents.control, ..Self::default() };
        body.faults.extend(contents.error.map(|error| error.to_string()));

        let mut parts: Vec<_> = incoming.parts().flatten().collect();
        parts.sort_by_key(|part| !part.is_named_as_msd);
        let mut room = [MAX_INVALID_MSDS, MAX_VALID_MSDS];
        for part in &parts {
            match part.msd(&mut [0; MAX_BYTES]) {
                Some(msd) => body.take_msd(Msd { id: msd.id, bytes: msd.bytes.into() }, &mut room),
                None => body.take(part),
            }
        }
        if let Some(first) = body.msds.first_mut().filter(|first| first.id.is_empty()) {
            first.id = outer_id(message);
        }
        body.locate(message);
        body.faults.extend(attachment::fitting(&body.attachments).1);
        body
    }

    fn note(&mut self, fault: impl ToString) {
        let fault = fault.to_string();
        if !self.faults.contains(&fault) && self.faults.len() < ims::MAX_PARTS {
            self.faults.push(fault);
        }
    }

    fn unpack(&mut self, part: &ims::Part) -> Vec<u8> {
        let mut buffer = vec![0; part.content.len()];
        // If the header is wrong, the content may well be right as it is.
        part.unpack(&mut buffer).inspect_err(|error| self.note(error)).unwrap_or(part.content).into()
    }

    fn take(&mut self, part: &ims::Part) {
        part.requests(|request| {
            let is_first_for_msd = request.is_for_msd && !self.requests.iter().any(|kept| kept.is_for_msd);
            match self.requests.len() < MAX_REQUESTS || is_first_for_msd {
                true => self.requests.push(request),
                false => self.note(format!("only the first {MAX_REQUESTS} requests are answered")),
            }
        });
        if part.is_type("application/sdp") && self.sdp.is_none() {
            self.sdp = Some(self.unpack(part));
        } else if attachment::is_wanted(part) {
            let bytes = self.unpack(part);
            self.attachments.push(Part { media_type: part.media_type().into(), bytes });
        }
    }

    fn take_msd(&mut self, msd: Msd, [invalid, valid]: &mut [usize; 2]) {
        let room = if msd.is_valid() { valid } else { invalid };
        if self.msds.iter().any(|kept| kept.bytes == msd.bytes) {
            return;
        } else if *room == 0 {
            return self.note(format!(
                "only the first {MAX_INVALID_MSDS} invalid and {MAX_VALID_MSDS} valid MSDs are kept"
            ));
        }
        *room -= 1;
        self.msds.push(msd);
    }

    fn locate(&mut self, message: &Message) {
        let mut places = Vec::new();
        let mut faults = Vec::new();
        let mut room = MAX_PLACES_BYTES;
        for part in self.attachments.iter().filter(|part| part.is_position()) {
            let read = pidf::read(&part.bytes, &mut faults);
            for place in read.map_err(|fault| faults.push(fault)).unwrap_or_default() {
                match serde_json::to_vec(&place).ok().and_then(|json| room.checked_sub(json.len())) {
                    Some(left) => {
                        room = left;
                        places.push(place);
                    }
                    None => faults.push(format!("has more than {MAX_PLACES_BYTES} bytes of places")),
                }
            }
        }
        faults.into_iter().for_each(|fault| self.note(format!("the PIDF-LO {fault}")));
        self.location = Location::new(places, message);
    }
}
