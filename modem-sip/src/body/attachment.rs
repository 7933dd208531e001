//! The parts that a desk gets as they came: positions (RFC 6442) and additional data (RFC 7852).

use modem_ip::ims;

pub const PIDF_TYPE: &str = "application/pidf+xml";
/// How the purposes of RFC 7852 begin, and the subtypes too.
const DATA_PREFIX: &str = "EmergencyCallData.";

/// With these, the desk's INVITE always fits in a datagram.
const MAX_PARTS: usize = 12;
const MAX_BYTES: usize = 32 * 1024;
const MAX_TYPE_BYTES: usize = 100;

/// A part to pass on.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    /// It needs no escape in a header.
    pub(super) media_type: String,
    pub(super) bytes: Vec<u8>,
}

/// Whether a purpose or a subtype is that of emergency data which we do not use ourselves.
pub fn is_additional_data(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let block = name.strip_prefix(&DATA_PREFIX.to_ascii_lowercase());
    block.is_some_and(|block| !block.starts_with("control") && !block.starts_with("ecall."))
}

/// Whether `part` is of a kind that is passed on.
pub fn is_wanted(part: &ims::Part) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/.+-_".contains(c);
    let name = part.media_type();
    let is_data = name.split_once('/').is_some_and(|(_, subtype)| is_additional_data(subtype));
    part.is_type(PIDF_TYPE) || is_data && name.len() <= MAX_TYPE_BYTES && name.chars().all(is_plain)
}

impl Part {
    pub fn is_position(&self) -> bool {
        self.media_type.eq_ignore_ascii_case(PIDF_TYPE)
    }

    /// For Call-Info: the subtype without its suffix (RFC 7852 4.1).
    pub(super) fn purpose(&self) -> &str {
        self.media_type.split(['/', '+']).nth(1).unwrap_or_default()
    }
}

/// Those of `parts` that fit the limits, positions first, and a fault if any does not.
pub fn fitting(parts: &[Part]) -> (Vec<&Part>, Option<String>) {
    let (positions, others): (Vec<_>, Vec<_>) = parts.iter().partition(|part| part.is_position());
    let mut room = MAX_BYTES;
    let fits = |part: &&Part| room.checked_sub(part.bytes.len()).map(|left| room = left).is_some();
    let kept: Vec<_> = positions.into_iter().chain(others).filter(fits).take(MAX_PARTS).collect();
    let fault = (kept.len() < parts.len()).then(|| {
        format!(
            "only {MAX_PARTS} parts and {MAX_BYTES} bytes of positions and additional data go on to a desk"
        )
    });
    (kept, fault)
}
