//! Joins parts into a multipart body (RFC 2046 5.1.1).

use super::{CONTROL_TYPE, Control, SDP_TYPE};
use core::fmt::{self, Write};

/// A multipart body in the making, for one with more in it than an [`Outgoing`](super::Outgoing) has.
///
/// Nothing is checked: no content may hold the boundary, and no type or id may need an escape in a header.
#[derive(Debug)]
pub struct Composer<'a, P> {
    boundary: &'a str,
    sink: Sink<P>,
}

#[derive(Debug)]
struct Sink<P>(P);

impl<P: FnMut(&[u8])> Write for Sink<P> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0(text.as_bytes());
        Ok(())
    }
}

impl<'a, P: FnMut(&[u8])> Composer<'a, P> {
    /// Begins a body with the session description, if there is one. `put` takes its bytes, piece by piece.
    pub fn new(boundary: &'a str, sdp: Option<&[u8]>, put: P) -> Self {
        let mut body = Self { boundary, sink: Sink(put) };
        if let Some(sdp) = sdp {
            body.put(&["--", boundary, "\r\nContent-Type: ", SDP_TYPE, "\r\n\r\n"]);
            body.put_content(sdp);
        }
        body
    }

    /// Adds a part that a header names by its `id`. A receiver may pass over one that `is_optional` (RFC 5621 8.1).
    pub fn attach(&mut self, media_type: &str, id: &str, is_optional: bool, content: &[u8]) {
        self.begin(media_type, id, is_optional);
        self.put(&["Content-Transfer-Encoding: binary\r\n\r\n"]);
        self.put_content(content);
    }

    pub(super) fn attach_control(&mut self, id: &str, control: &Control) -> fmt::Result {
        self.begin(CONTROL_TYPE, id, false);
        self.put(&["\r\n"]);
        control.write(&mut self.sink)?;
        self.sink.write_str("\r\n")
    }

    /// Ends the body.
    pub fn close(mut self) {
        self.put(&["--", self.boundary, "--\r\n"]);
    }

    fn begin(&mut self, media_type: &str, id: &str, is_optional: bool) {
        let handling = if is_optional { ";handling=optional" } else { "" };
        self.put(&["--", self.boundary, "\r\nContent-Type: ", media_type, "\r\nContent-ID: <", id, ">\r\n"]);
        self.put(&["Content-Disposition: by-reference", handling, "\r\n"]);
    }

    fn put(&mut self, pieces: &[&str]) {
        pieces.iter().for_each(|piece| self.sink.0(piece.as_bytes()));
    }

    fn put_content(&mut self, content: &[u8]) {
        self.sink.0(content);
        self.put(&["\r\n"]);
    }
}
