//! Forms that hold an MSD, but not as bytes that can be read here.

/// A field that every MSD has, as its ASN.1 module names it.
const FIELD: &str = "positionLatitude";

pub const SIP: &str =
    "it is a SIP message, and its MSD cannot be read surely here: give it to `ecall decode`";

pub fn is_sip(bytes: &[u8]) -> bool {
    bytes.windows(7).any(|window| window == b"SIP/2.0")
}

/// What a text is, and what to do with it.
pub fn name(text: &str) -> Option<String> {
    let Some((_, after)) = text.split_once(FIELD) else {
        return is_sip(text.as_bytes()).then(|| SIP.into());
    };
    let form = match after.chars().next() {
        Some('>' | '&') => "XML (XER)",
        Some('"' | '\'' | '\\') => "JSON with the names of its ASN.1 module (JER)",
        _ => "ASN.1 value notation",
    };
    Some(format!(
        "it is an MSD in {form}, which is not read: give its bytes (unaligned PER), or its values to `ecall msd encode`"
    ))
}
