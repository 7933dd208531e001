//! Writes the headers and the body of a message to send.

use super::text::{find, put};
use super::{CONTROL_PURPOSE, Composer, Control, Error, MAX_ID_BYTES, MSD_PURPOSE, MSD_TYPE};
use arrayvec::ArrayString;
use core::fmt::{self, Write};
use core::ops::Range;

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap")]
pub(super) enum Payload<'a> {
    Msd(&'a [u8]),
    Control(Control),
}

/// A body to send. The functions of [`vehicle`](super::vehicle) and [`centre`](super::centre) make one.
#[derive(Clone, Copy, Debug)]
pub struct Outgoing<'a> {
    pub(super) id: &'a str,
    pub(super) sdp: Option<&'a [u8]>,
    pub(super) payload: Payload<'a>,
    pub(super) is_invite: bool,
}

/// What to put in the SIP message. An INFO also needs `Info-Package` with [`INFO_PACKAGE`](super::INFO_PACKAGE),
/// and `Content-Disposition: Info-Package`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written<'b> {
    /// The Content-Type header.
    pub content_type: &'b str,
    /// The Call-Info header.
    pub call_info: &'b str,
    /// The body.
    pub body: &'b [u8],
}

/// Fills a buffer, and counts on past its end.
struct Cursor<'b> {
    buffer: &'b mut [u8],
    length: usize,
}

impl Cursor<'_> {
    fn put_bytes(&mut self, bytes: &[u8]) {
        self.buffer.iter_mut().skip(self.length).zip(bytes).for_each(|(place, &byte)| *place = byte);
        self.length = self.length.saturating_add(bytes.len());
    }

    /// Where the piece that `write` makes lies. A zero follows it, for C.
    fn piece(&mut self, write: impl FnOnce(&mut Self) -> fmt::Result) -> Result<Range<usize>, fmt::Error> {
        let start = self.length;
        write(self)?;
        let piece = start..self.length;
        self.put_bytes(&[0]);
        Ok(piece)
    }
}

impl Write for Cursor<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.put_bytes(text.as_bytes());
        Ok(())
    }
}

type Boundary = ArrayString<32>;

fn numbered_boundary(number: u32) -> Option<Boundary> {
    let mut boundary = Boundary::from("ecall").ok()?;
    for place in (0..=number.checked_ilog10().unwrap_or(0)).rev() {
        boundary.try_push(char::from_digit(number.checked_div(10u32.pow(place))? % 10, 10)?).ok()?;
    }
    boundary.try_push_str("part").ok().map(|()| boundary)
}

impl Outgoing<'_> {
    /// A buffer of this many bytes more than the session description is always enough.
    pub const BUFFER_BYTES: usize = 4096;

    /// The bytes of buffer that [`Self::write`] needs, or why it would fail with any.
    pub fn length(&self) -> Result<usize, Error> {
        // Only what needs no escape in a header, a URL or XML.
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'@' | b'.' | b'-' | b'_');
        if !(1..=MAX_ID_BYTES).contains(&self.id.len()) || !self.id.bytes().all(is_plain) {
            return Err(Error::Id);
        }
        if matches!(self.payload, Payload::Msd(msd) if !(1..=modem_msd::MAX_BYTES).contains(&msd.len())) {
            return Err(Error::Msd);
        }
        let mut counter = Cursor { buffer: &mut [], length: 0 };
        self.write_pieces(&mut counter).map_err(|_| Error::Buffer)?;
        Ok(counter.length)
    }

    /// Writes the headers and the body into `buffer`. A zero byte follows each. On an error it writes nothing.
    pub fn write<'b>(&self, buffer: &'b mut [u8]) -> Result<Written<'b>, Error> {
        let buffer = buffer.get_mut(..self.length()?).ok_or(Error::Buffer)?;
        let [content_type, call_info, body] =
            self.write_pieces(&mut Cursor { buffer, length: 0 }).map_err(|_| Error::Buffer)?;
        let bytes = |piece| <[u8]>::get(buffer, piece).ok_or(Error::Buffer);
        let text = |piece| core::str::from_utf8(bytes(piece)?).map_err(|_| Error::Buffer);
        Ok(Written { content_type: text(content_type)?, call_info: text(call_info)?, body: bytes(body)? })
    }

    /// One that no content holds. A control block cannot: it has no line that begins with a dash.
    fn boundary(&self) -> Option<Boundary> {
        let msd = if let Payload::Msd(msd) = self.payload { Some(msd) } else { None };
        (0..u32::MAX).filter_map(numbered_boundary).find(|boundary| {
            [self.sdp, msd].iter().flatten().all(|content| find(content, boundary.as_bytes()).is_none())
        })
    }

    /// Where Content-Type, Call-Info and the body lie.
    fn write_pieces(&self, out: &mut Cursor) -> Result<[Range<usize>; 3], fmt::Error> {
        let boundary = self.boundary().ok_or(fmt::Error)?;
        let purpose = match self.payload {
            Payload::Msd(_) => MSD_PURPOSE,
            Payload::Control(_) => CONTROL_PURPOSE,
        };
        Ok([
            out.piece(|out| put(out, &["multipart/mixed;boundary=", &boundary]))?,
            out.piece(|out| put(out, &["<cid:", self.id, ">;purpose=", purpose]))?,
            out.piece(|out| self.write_body(out, &boundary))?,
        ])
    }

    fn write_body(&self, out: &mut Cursor, boundary: &str) -> fmt::Result {
        let mut body = Composer::new(boundary, self.sdp, |bytes| out.put_bytes(bytes));
        match &self.payload {
            // A call centre that does not know the MSD must still take the call.
            Payload::Msd(msd) => body.attach(MSD_TYPE, self.id, self.is_invite, msd),
            Payload::Control(control) => body.attach_control(self.id, control)?,
        }
        body.close();
        Ok(())
    }
}
