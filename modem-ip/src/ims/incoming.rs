//! What a received SIP message holds.

use super::multipart::{Parts, bare_id, is_type, parameter};
use super::text::{before, cut, number, pieces};
use super::{CONTROL_TYPE, Control, Error, Id, MAX_BODY_BYTES, MAX_PARTS, MSD_PURPOSE, MSD_TYPE, SDP_TYPE};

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

/// An MSD in a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MsdPart<'a> {
    /// Its Content-ID, which may be empty.
    pub id: Id,
    /// Its bytes, not yet checked.
    pub bytes: &'a [u8],
}

/// What a body holds. What could be read is kept even if something else could not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contents<'a> {
    /// The session description.
    pub sdp: Option<&'a [u8]>,
    /// The MSD that Call-Info points to, or else the first.
    pub msd: Option<MsdPart<'a>>,
    /// What the control blocks say, and the first one's Content-ID.
    pub control: Option<(Id, Control)>,
    /// The first thing that was wrong.
    pub error: Option<Error>,
}

/// Whether a `cid:` URL, with its percent escapes (RFC 2392), names `id`.
fn names(url: &str, id: &str) -> bool {
    let Some((_, mut rest)) =
        url.split_at_checked(4).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("cid:"))
    else {
        return false;
    };
    let mut take = |byte: u8| {
        let escaped = rest.strip_prefix('%').and_then(|rest| rest.split_at_checked(2));
        let escaped =
            escaped.filter(|(digits, _)| number::<16>(digits) == Some(byte.into())).map(|(_, after)| after);
        escaped.or(rest.strip_prefix(char::from(byte))).map(|after| rest = after).is_some()
    };
    id.bytes().all(&mut take) && rest.is_empty()
}

impl<'a> Incoming<'a> {
    /// Reads the body.
    pub fn contents(&self) -> Contents<'a> {
        let mut contents = Contents::default();
        let result = self.read(&mut contents, self.content_type, "", self.body, &mut 0);
        contents.error = contents.error.or(result.err());
        contents
    }

    fn points_to_msd(&self, id: &str) -> bool {
        pieces(self.call_info, |byte, _| byte == b'<').filter_map(|entry| cut(entry, ">")).any(
            |(url, parameters)| {
                let purpose = parameter(before(parameters, ","), "purpose");
                names(url, id) && purpose.is_some_and(|purpose| purpose.eq_ignore_ascii_case(MSD_PURPOSE))
            },
        )
    }

    /// Each nested body counts as a part, which also bounds the recursion.
    fn read(
        &self,
        contents: &mut Contents<'a>,
        content_type: &'a str,
        id: &str,
        bytes: &'a [u8],
        parts: &mut usize,
    ) -> Result<(), Error> {
        if bytes.len() > MAX_BODY_BYTES {
            return Err(Error::TooLong);
        }
        let known_id = Id::from(id).unwrap_or_default();
        if content_type.trim_start().get(..10).is_some_and(|start| start.eq_ignore_ascii_case("multipart/")) {
            for part in Parts::new(content_type, bytes)? {
                let part = part?;
                *parts += 1;
                if *parts > MAX_PARTS {
                    return Err(Error::TooManyParts);
                }
                let id = bare_id(part.header("Content-ID").unwrap_or(""));
                let result =
                    self.read(contents, part.header("Content-Type").unwrap_or(""), id, part.content, parts);
                contents.error = contents.error.or(result.err());
            }
        } else if is_type(content_type, SDP_TYPE) {
            contents.sdp.get_or_insert(bytes);
        } else if is_type(content_type, MSD_TYPE) {
            if contents.msd.is_none_or(|first| !self.points_to_msd(&first.id) && self.points_to_msd(id)) {
                contents.msd = Some(MsdPart { id: known_id, bytes });
            }
        } else if is_type(content_type, CONTROL_TYPE) {
            // Nothing of a block counts unless all of it can be read.
            let (id, mut control) = contents.control.unwrap_or((known_id, Control::default()));
            control.read(bytes)?;
            contents.control = Some((id, control));
        }
        Ok(())
    }
}
