//! eCall over IMS (RFC 8147): the bodies of the SIP messages, and what each end does with them.
//!
//! The SIP stack is the caller's. Hand it the headers and the body of an [`Outgoing`], and hand us
//! those of a received message as an [`Incoming`].

pub mod centre;
mod composer;
mod control;
mod encoding;
mod header;
mod incoming;
mod multipart;
mod outgoing;
mod part;
mod text;
pub mod vehicle;
mod xml;

pub use composer::Composer;
pub use control::{Ack, Control, Refusal, Request};
pub use incoming::{Contents, Incoming};
pub use outgoing::{Outgoing, Written};
pub use part::{MsdPart, Part};

use core::fmt;

/// The request URI of an automatic eCall.
pub const AUTOMATIC_URN: &str = "urn:service:sos.ecall.automatic";
/// The request URI of a manual eCall.
pub const MANUAL_URN: &str = "urn:service:sos.ecall.manual";
/// The request URI of a test call.
pub const TEST_URN: &str = "urn:service:test.sos.ecall";
/// For Recv-Info in the INVITE and its answer, and for Info-Package in an INFO.
pub const INFO_PACKAGE: &str = "EmergencyCallData.eCall.MSD";

const MSD_TYPE: &str = "application/EmergencyCallData.eCall.MSD";
const CONTROL_TYPE: &str = "application/EmergencyCallData.Control+xml";
const SDP_TYPE: &str = "application/sdp";
const MSD_PURPOSE: &str = "EmergencyCallData.eCall.MSD";
const CONTROL_PURPOSE: &str = "EmergencyCallData.Control";

/// Room for the body of any usual eCall. Longer ones are read too, up to [`MAX_READ_BYTES`].
pub const MAX_BODY_BYTES: usize = 16 * 1024;
/// How much of a body is read: all that a SIP message over UDP can hold (RFC 3261 18.1.1).
pub const MAX_READ_BYTES: usize = 64 * 1024;
/// The most parts that a body should have. More are an error, but are read unless they are nested deeper than this.
pub const MAX_PARTS: usize = 16;
/// The deepest nesting in a control block.
pub const MAX_XML_DEPTH: usize = 8;
/// The longest Content-ID.
pub const MAX_ID_BYTES: usize = 160;

/// A Content-ID, without its angle brackets.
pub type Id = arrayvec::ArrayString<MAX_ID_BYTES>;

/// Why a body cannot be read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// It is longer than [`MAX_READ_BYTES`].
    TooLong,
    /// It has more than [`MAX_PARTS`].
    TooManyParts,
    /// Its Content-Type has no boundary, or the body does not use it.
    Boundary,
    /// The last part has no proper delimiter after it, so it may be cut short.
    Part,
    /// A control block is not well-formed XML of the right kind.
    Xml,
    /// A control block has a document type or an entity of its own.
    Entity,
    /// A control block is nested deeper than [`MAX_XML_DEPTH`].
    TooDeep,
    /// A Content-ID is empty, too long, or has a character that may not stand in one.
    Id,
    /// The MSD is empty, or longer than 140 bytes.
    Msd,
    /// The buffer is too small.
    Buffer,
    /// A part is not in the Content-Transfer-Encoding that it names.
    Encoding,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooLong => write!(f, "the body is longer than {MAX_READ_BYTES} bytes"),
            Self::TooManyParts => write!(f, "the body has more than {MAX_PARTS} parts"),
            Self::Boundary => write!(f, "the multipart boundary is missing"),
            Self::Part => write!(f, "the last body part is cut short or has a bad delimiter"),
            Self::Xml => write!(f, "the control block is not well-formed"),
            Self::Entity => write!(f, "the control block has a document type or an entity"),
            Self::TooDeep => write!(f, "the control block is nested deeper than {MAX_XML_DEPTH}"),
            Self::Id => {
                write!(f, "a Content-ID is empty, longer than {MAX_ID_BYTES} bytes or has a bad character")
            }
            Self::Msd => write!(f, "the MSD must have 1 to 140 bytes"),
            Self::Buffer => write!(f, "the buffer is too small"),
            Self::Encoding => write!(f, "a body part is not in the transfer encoding that it names"),
        }
    }
}

impl core::error::Error for Error {}
