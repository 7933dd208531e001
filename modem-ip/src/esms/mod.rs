//! eSMS: eCall data in binary SMS to service centre 112. It was proposed to 3GPP and not adopted.
//!
//! The payload's layout was never published, so it is ours: see `docs/simulation.md`.
//!
//! ```
//! use modem_ip::esms::{Assembler, Kind, Message, Pdu, Route};
//!
//! let (mut assembler, mut arrived) = (Assembler::EMPTY, None);
//! for segment in Message::new(Kind::Push, 1, &[7; 140])?.segments() {
//!     let pdu = Pdu::new(Route::FromVehicle, "112", &segment)?;
//!     // Write `pdu.at_command()` to the radio.
//!     arrived = assembler.push(Pdu::parse(pdu.as_bytes())?.user_data())?.map(|message| message.data().len());
//! }
//! assert_eq!(arrived, Some(140));
//! # Ok::<(), modem_ip::esms::Error>(())
//! ```

mod payload;
mod pdu;

pub use payload::{Assembler, Kind, MAX_DATA_BYTES, Message, SEGMENT_BYTES, UserData};
pub use pdu::{Pdu, Route};

use core::fmt;

/// The Content-Type of a SIP MESSAGE whose body is [`Pdu::to_rp_data`] (TS 24.341).
pub const SIP_CONTENT_TYPE: &str = "application/vnd.3gpp.sms";

/// Why an SMS is not an eSMS, or cannot be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The bytes end too soon.
    Truncated,
    /// It is another kind of SMS: text, a report, or one without our header.
    NotEsms,
    /// It has a layout or a kind of message from a later release.
    Unsupported,
    /// It is damaged.
    Crc,
    /// A telephone number is not 1 to 20 digits after an optional `+`.
    Number,
    /// The data is longer than [`MAX_DATA_BYTES`].
    TooLong,
    /// The segment's number or length does not fit its message.
    Segment,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Truncated => "the SMS is cut short",
            Self::NotEsms => "the SMS is not a binary eSMS",
            Self::Unsupported => "the eSMS has a later layout or an unknown kind",
            Self::Crc => "the eSMS is damaged: its CRC is wrong",
            Self::Number => "a number must have 1 to 20 digits after an optional +",
            Self::TooLong => "an eSMS message holds at most 1024 bytes",
            Self::Segment => "the segment's number or length does not fit its message",
        })
    }
}

impl core::error::Error for Error {}
