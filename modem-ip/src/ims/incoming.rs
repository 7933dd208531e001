//! What a received SIP message holds.

use super::header::{begins_with, msd_urls, names};
use super::multipart::{Pieces, looks_multipart};
use super::{Control, Error, Id, MAX_PARTS, MAX_READ_BYTES, MsdPart, Part, SDP_TYPE};
use arrayvec::ArrayVec;
use modem_msd::MAX_BYTES;

/// A received message.
#[derive(Clone, Copy, Debug)]
pub struct Incoming<'a> {
    /// The Content-Type header, or nothing.
    pub content_type: &'a str,
    /// All Call-Info headers, joined by commas.
    pub call_info: &'a str,
    /// The body, byte for byte.
    pub body: &'a [u8],
}

/// What a body holds. What could be read is kept even if something else could not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contents<'a> {
    /// The session description.
    pub sdp: Option<&'a [u8]>,
    /// The MSD that Call-Info points to, or else the first valid one, or else the first.
    pub msd: Option<MsdPart<'a>>,
    /// What the control blocks say, and the first one's Content-ID.
    pub control: Option<(Id, Control)>,
    /// The first thing that was wrong.
    pub error: Option<Error>,
}

impl<'a> Incoming<'a> {
    /// Reads the body. An MSD in base64 or the like stays so, and is not usable: see [`Self::unpacked`].
    pub fn contents(&self) -> Contents<'a> {
        let (contents, msd) = self.read();
        Contents { msd: msd.map(|part| part.packed_msd()), ..contents }
    }

    /// Reads the body, and unpacks the MSD into `buffer` if it needs that.
    pub fn unpacked<'b>(&self, buffer: &'b mut [u8; MAX_BYTES]) -> Contents<'b>
    where
        'a: 'b,
    {
        let (contents, msd) = self.read();
        Contents { msd: msd.and_then(|part| part.msd(buffer)), ..contents }
    }

    /// Every part in order, nested ones too. An error says what was wrong, and the parts go on after it.
    pub fn parts(&self) -> impl Iterator<Item = Result<Part<'a>, Error>> + use<'a> {
        let (body, excess) = self.body.split_at_checked(MAX_READ_BYTES).unwrap_or((self.body, &[]));
        let mut walk = Walk {
            whole: Some(Part::whole(self.content_type, body)),
            open: ArrayVec::new(),
            msd_urls: ArrayVec::new(),
            count: 0,
            fault: (!excess.is_empty()).then_some(Error::TooLong),
        };
        let _ = msd_urls(self.call_info).try_for_each(|url| walk.msd_urls.try_push(url));
        walk
    }

    /// All but the MSD, and the part that holds that.
    fn read(&self) -> (Contents<'a>, Option<Part<'a>>) {
        let mut contents = Contents::default();
        let mut msd = None;
        let mut best = None;
        for part in self.parts() {
            let result = part.and_then(|part| {
                let rank = part.msd(&mut [0; MAX_BYTES]).map(|msd| (part.is_named_as_msd, msd.is_valid()));
                if rank > best {
                    msd = Some(part);
                    best = rank;
                }
                if rank.is_none() { contents.take(&part) } else { Ok(()) }
            });
            contents.error = contents.error.or(result.err());
        }
        (contents, msd)
    }
}

impl<'a> Contents<'a> {
    fn take(&mut self, part: &Part<'a>) -> Result<(), Error> {
        if part.is_type(SDP_TYPE) {
            self.sdp.get_or_insert(part.content);
        } else if part.is_control() {
            // Nothing of a block counts unless all of it can be read.
            let (id, mut control) = self.control.unwrap_or((part.known_id(), Control::default()));
            control.read(part.content)?;
            self.control = Some((id, control));
        }
        Ok(())
    }
}

/// A walk through a body, depth first.
struct Walk<'a> {
    /// The body itself, until the walk begins.
    whole: Option<Part<'a>>,
    /// The multipart bodies that the walk is in, the innermost last.
    open: ArrayVec<Pieces<'a>, MAX_PARTS>,
    msd_urls: ArrayVec<&'a str, MAX_PARTS>,
    count: usize,
    fault: Option<Error>,
}

impl<'a> Iterator for Walk<'a> {
    type Item = Result<Part<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(fault) = self.fault.take().or_else(|| self.open.last_mut()?.fault.take()) {
                return Some(Err(fault));
            }
            let mut part = if let Some(whole) = self.whole.take() {
                whole
            } else if let Some(piece) = self.open.last_mut()?.next() {
                self.count += 1;
                self.fault = (self.count == MAX_PARTS + 1).then_some(Error::TooManyParts);
                Part::parse(piece)
            } else {
                self.open.pop();
                continue;
            };
            let is_whole = self.open.is_empty();
            let is_multipart = begins_with(part.media_type().as_bytes(), "multipart/")
                || (is_whole || part.is_type("")) && looks_multipart(part.content);
            if !is_multipart {
                part.is_named_as_msd = self.msd_urls.iter().any(|url| is_whole || names(url, part.id));
                return Some(Ok(part));
            }
            if self.open.try_push(Pieces::new(part.content_type, part.content)).is_err() {
                self.fault = Some(Error::TooManyParts);
            }
        }
    }
}
