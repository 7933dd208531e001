//! Writes the headers and the body of a message to send.

use super::multipart::find;
use super::{CONTROL_PURPOSE, CONTROL_TYPE, Control, Error, MAX_ID_BYTES, MSD_PURPOSE, MSD_TYPE, SDP_TYPE};
use arrayvec::ArrayString;
use core::fmt::{self, Write};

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

/// What is left of the caller's buffer.
struct Cursor<'b> {
    buffer: &'b mut [u8],
    length: usize,
}

impl<'b> Cursor<'b> {
    fn put(&mut self, bytes: &[u8]) -> fmt::Result {
        self.buffer.get_mut(self.length..self.length + bytes.len()).ok_or(fmt::Error)?.copy_from_slice(bytes);
        self.length += bytes.len();
        Ok(())
    }

    /// Gives up what has been written, and puts a zero after it for C.
    fn finish(&mut self) -> Result<&'b [u8], fmt::Error> {
        self.put(&[0])?;
        let written;
        (written, self.buffer) =
            core::mem::take(&mut self.buffer).split_at_mut(core::mem::take(&mut self.length));
        Ok(&written[..written.len() - 1])
    }

    fn finish_text(&mut self) -> Result<&'b str, fmt::Error> {
        core::str::from_utf8(self.finish()?).map_err(|_| fmt::Error)
    }
}

impl Write for Cursor<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.put(text.as_bytes())
    }
}

impl Outgoing<'_> {
    /// A buffer of this many bytes more than the session description is always enough.
    pub const BUFFER_BYTES: usize = 4096;

    /// Writes the headers and the body into `buffer`. A zero byte follows each.
    pub fn write<'b>(&self, buffer: &'b mut [u8]) -> Result<Written<'b>, Error> {
        // Only what needs no escape in a header, a URL or XML.
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"@.-_".contains(&byte);
        if !(1..=MAX_ID_BYTES).contains(&self.id.len()) || !self.id.bytes().all(is_plain) {
            return Err(Error::Id);
        }
        if matches!(self.payload, Payload::Msd(msd) if !(1..=modem_msd::MAX_BYTES).contains(&msd.len())) {
            return Err(Error::Msd);
        }
        self.write_parts(Cursor { buffer, length: 0 }).map_err(|_| Error::Buffer)
    }

    /// One that no content holds. A control block cannot: it has no line that begins with a dash.
    fn boundary(&self) -> Result<ArrayString<32>, fmt::Error> {
        let msd = if let Payload::Msd(msd) = self.payload { Some(msd) } else { None };
        for number in 0u32.. {
            let mut boundary = ArrayString::new();
            write!(boundary, "ecall{number}part")?;
            if [self.sdp, msd].iter().flatten().all(|content| find(content, boundary.as_bytes()).is_none()) {
                return Ok(boundary);
            }
        }
        Err(fmt::Error)
    }

    fn write_parts<'b>(&self, mut out: Cursor<'b>) -> Result<Written<'b>, fmt::Error> {
        let (id, boundary) = (self.id, self.boundary()?);
        let (media, purpose) = match self.payload {
            Payload::Msd(_) => (MSD_TYPE, MSD_PURPOSE),
            Payload::Control(_) => (CONTROL_TYPE, CONTROL_PURPOSE),
        };
        write!(out, "multipart/mixed;boundary={boundary}")?;
        let content_type = out.finish_text()?;
        write!(out, "<cid:{id}>;purpose={purpose}")?;
        let call_info = out.finish_text()?;

        if let Some(sdp) = self.sdp {
            write!(out, "--{boundary}\r\nContent-Type: {SDP_TYPE}\r\n\r\n")?;
            out.put(sdp)?;
            out.put(b"\r\n")?;
        }
        // A call centre that does not know the MSD must still take the call.
        let handling = if self.is_invite { ";handling=optional" } else { "" };
        write!(
            out,
            "--{boundary}\r\nContent-Type: {media}\r\nContent-ID: <{id}>\r\nContent-Disposition: by-reference{handling}\r\n"
        )?;
        match self.payload {
            Payload::Msd(msd) => {
                out.put(b"Content-Transfer-Encoding: binary\r\n\r\n").and_then(|()| out.put(msd))
            }
            Payload::Control(control) => write!(out, "\r\n{control}"),
        }?;
        write!(out, "\r\n--{boundary}--\r\n")?;
        Ok(Written { content_type, call_info, body: out.finish()? })
    }
}
