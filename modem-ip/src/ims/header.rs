//! The headers of a part, and the values of Content-Type, Content-ID and Call-Info.

use super::text::{before, cut, find, lines, number, pieces};

/// Whether `bytes` begin with `start`, in any case.
pub(super) fn begins_with(bytes: &[u8], start: &str) -> bool {
    bytes.get(..start.len()).is_some_and(|bytes| bytes.eq_ignore_ascii_case(start.as_bytes()))
}

/// The name of the header that begins on this line, and all after its colon.
pub(super) fn field(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let (name, rest) = line.split_at_checked(find(line, b":")?)?;
    let name = name.trim_ascii_end();
    let is_name = !name.is_empty() && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'-');
    is_name.then_some((name, rest.get(1..)?))
}

/// Whether this line continues the header above it (RFC 5322 2.2.3).
pub(super) fn is_folded(line: &[u8]) -> bool {
    matches!(line.first(), Some(b' ' | b'\t'))
}

/// A header's value with any lines that continue it, as far as it is UTF-8.
pub(super) fn value<'a>(headers: &'a [u8], name: &str) -> Option<&'a str> {
    let value = lines(headers).find_map(|(before, line, after)| {
        let (_, value) = field(line).filter(|(key, _)| key.eq_ignore_ascii_case(name.as_bytes()))?;
        let folded = lines(after).find(|(_, line, _)| !is_folded(line)).map_or(after, |(folded, ..)| folded);
        let end = before.len() + line.len();
        headers.get(end - value.len()..end + folded.len())
    })?;
    let length = core::str::from_utf8(value).map_or_else(|error| error.valid_up_to(), str::len);
    core::str::from_utf8(value.get(..length)?.trim_ascii()).ok()
}

/// A value without its parameters.
pub(super) fn base(value: &str) -> &str {
    before(value, ";").trim().trim_matches(['"'])
}

/// A Content-ID without its angle brackets.
pub(super) fn bare_id(id: &str) -> &str {
    id.trim_start_matches(['<']).trim_end_matches(['>'])
}

/// The value of a parameter of a header, without its quotes.
pub(super) fn parameter<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    let mut is_quoted = false;
    let parameters = pieces(header, |byte, _| {
        is_quoted ^= byte == b'"';
        byte == b';' && !is_quoted
    });
    let mut pairs = parameters.skip(1).filter_map(|parameter| cut(parameter, "="));
    pairs
        .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim().trim_matches(['"']))
}

/// Whether a media type or a purpose is the MSD's. Drafts of RFC 8147 began it otherwise, or added `+per`.
pub(super) fn means_msd(name: &str) -> bool {
    const END: &[u8] = b"eCall.MSD";
    let name = before(base(name), "+").as_bytes();
    name.last_chunk::<{ END.len() }>().is_some_and(|end| end.eq_ignore_ascii_case(END))
}

/// Whether a media subtype or a root element is the control block's, in any case. 3GPP's test system puts
/// `eCall.` into the one, and writes the other with a small letter (TS 34.229-1 annex A).
pub(super) fn means_control(name: &str) -> bool {
    ["EmergencyCallData.Control", "EmergencyCallData.eCall.Control"]
        .iter()
        .any(|spelling| spelling.eq_ignore_ascii_case(name))
}

/// The URLs in Call-Info whose purpose is an MSD.
pub(super) fn msd_urls(call_info: &str) -> impl Iterator<Item = &str> {
    pieces(call_info, |byte, _| byte == b'<')
        .filter_map(|entry| cut(entry, ">"))
        .filter(|(_, parameters)| parameter(before(parameters, ","), "purpose").is_some_and(means_msd))
        .map(|(url, _)| url)
}

/// Whether a `cid:` URL, with its percent escapes (RFC 2392), names `id`.
pub(super) fn names(url: &str, id: &str) -> bool {
    let Some(mut rest) = url.get(4..).filter(|_| begins_with(url.as_bytes(), "cid:")) else { return false };
    let mut take = |byte: u8| {
        let escaped = rest.strip_prefix('%').and_then(|rest| rest.split_at_checked(2));
        let escaped =
            escaped.filter(|(digits, _)| number::<16>(digits) == Some(byte.into())).map(|(_, after)| after);
        escaped.or(rest.strip_prefix(char::from(byte))).map(|after| rest = after).is_some()
    };
    id.bytes().all(&mut take) && rest.is_empty()
}
