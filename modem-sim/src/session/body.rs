//! The body of a SIP message on its way, as bytes.

use modem_ip::ims::{Contents, Incoming, Outgoing};

/// With the two headers that describe it. The default is no body.
#[derive(Default)]
pub(super) struct Body {
    content_type: String,
    call_info: String,
    bytes: Vec<u8>,
}

impl Body {
    pub fn write(outgoing: &Outgoing) -> Self {
        let mut buffer = [0; Outgoing::BUFFER_BYTES];
        let written = outgoing.write(&mut buffer).expect("our ids are plain, and the MSD has 1 to 140 bytes");
        Self {
            content_type: written.content_type.into(),
            call_info: written.call_info.into(),
            bytes: written.body.into(),
        }
    }

    pub fn read(&self) -> Contents<'_> {
        Incoming { content_type: &self.content_type, call_info: &self.call_info, body: &self.bytes }
            .contents()
    }
}
