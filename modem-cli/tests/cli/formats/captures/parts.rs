//! The messages and headers that these tests build captures from.

use super::*;
use serde_json::Value;

pub const MSD_TYPE: &str = "application/EmergencyCallData.eCall.MSD";

pub fn msd() -> Vec<u8> {
    modem_text::hex::decode(EXAMPLE).unwrap()
}

/// `call` is the Call-ID, and each of `headers` ends in CRLF.
pub fn message(start: &str, call: &str, headers: &str, body: &[u8]) -> Vec<u8> {
    let head = format!("{start}\r\ni: {call}\r\n{headers}CSeq: 1 INVITE\r\nl: {}\r\n\r\n", body.len());
    [head.as_bytes(), body].concat()
}

pub fn invite(call: &str, headers: &str, msd: &[u8]) -> Vec<u8> {
    let kind = if msd.is_empty() { String::new() } else { format!("c: {MSD_TYPE}\r\n") };
    message("INVITE urn:service:sos.ecall.automatic SIP/2.0", call, &(kind + headers), msd)
}

pub fn response(call: &str, headers: &str, received: Option<bool>) -> Vec<u8> {
    let Some(received) = received else { return message("SIP/2.0 200 OK", call, headers, b"") };
    let space = "urn:ietf:params:xml:ns:EmergencyCallData:control";
    let ack = format!(
        r#"<EmergencyCallData.Control xmlns="{space}"><ack ref="m" received="{received}"/></EmergencyCallData.Control>"#
    );
    let headers = format!("c: application/EmergencyCallData.Control+xml\r\n{headers}");
    message("SIP/2.0 200 OK", call, &headers, ack.as_bytes())
}

/// An INVITE with the MSD, and its acknowledgement.
pub fn dialog() -> [Vec<u8>; 2] {
    [invite("a", "", &msd()), response("a", "", Some(true))]
}

pub fn tcp(port: u16, sequence: usize, payload: &[u8]) -> Vec<u8> {
    behind(&[port, port, (sequence >> 16) as u16, sequence as u16, 0, 0, 0x5018, 9999, 0, 0], payload)
}

/// The segments of one direction.
pub fn segments(port: u16, size: usize, stream: &[u8]) -> Vec<Vec<u8>> {
    stream.chunks(size).enumerate().map(|(n, bytes)| tcp(port, n * size, bytes)).collect()
}

pub fn between(hosts: (u16, u16), protocol: u16, payload: &[u8]) -> Vec<u8> {
    ethernet(0x0800, &ip(hosts, protocol, [0; 2], payload))
}

pub fn esp(protocol: u8, (iv, icv): (usize, usize), inner: &[u8]) -> Vec<u8> {
    let padding = (inner.len() + 2).next_multiple_of(4) - inner.len() - 2;
    let trailer = [&[1, 2, 3][..padding], &[padding as u8, protocol]].concat();
    [&[0x80, 8, 1, 0, 0, 0, 0, 1][..], &vec![0x55; iv], inner, &trailer, &vec![0xAA; icv]].concat()
}

/// From 10.0.0.7 to 10.0.0.8, at so many seconds. `chunk` is the payload's type.
pub fn hep_3(seconds: u16, protocol: u8, chunk: u16, payload: &[u8]) -> Vec<u8> {
    let route = [0, 3, 10, 0x0A00, 7, 0, 4, 10, 0x0A00, 8, 0, 7, 8, 5062, 0, 8, 8, 5064];
    let chunks = [
        behind(&route, b""),
        behind(&[0, 9, 10, 0x6000, seconds, 0, 10, 10, 0, 0, 9, 15, 8, 0, 0, 11, 7], &[protocol]),
        behind(&[0, chunk, 6 + payload.len() as u16], payload),
    ]
    .concat();
    behind(&[0x4845, 0x5033, 6 + chunks.len() as u16], &chunks)
}

pub fn websocket(first: u8, mask: Option<u8>, payload: &[u8]) -> Vec<u8> {
    let is_masked = if mask.is_some() { 0x80 } else { 0 };
    let length = match payload.len() {
        short @ ..126 => vec![is_masked | short as u8],
        long => vec![is_masked | 126, (long >> 8) as u8, long as u8],
    };
    let key = mask.map_or(Vec::new(), |mask| vec![mask, !mask, mask, 7]);
    let masked = payload.iter().enumerate().map(|(at, byte)| byte ^ key.get(at % 4).unwrap_or(&0)).collect();
    [vec![first], length, key, masked].concat()
}

pub fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Seeded bytes, such as a cipher gives.
pub fn noise(mut state: u64) -> impl Iterator<Item = u8> {
    std::iter::repeat_with(move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 56) as u8
    })
}

/// Frames that are 10 ms apart.
pub fn timed(frames: impl IntoIterator<Item = Vec<u8>>) -> Vec<Frame> {
    (0..).step_by(10).zip(frames).collect()
}

/// The JSON of a capture, once its fates are seen to add up to its records.
#[track_caller]
pub fn report(folder: &Folder, frames: &[Frame]) -> Value {
    folder.write("a.pcap", file(frames.to_vec()));
    let ran = folder.run("decode a.pcap --json");
    let report: Value = serde_json::from_str(&ran.out).unwrap_or_else(|_| panic!("{}", ran.err));
    let fates = report["packets"]["fates"].as_object().unwrap().values();
    let sum: u64 = fates.map(|count| count.as_u64().unwrap()).sum();
    assert!(sum == frames.len() as u64 && report["packets"]["total"] == sum, "{}", report["packets"]);
    report
}

/// The codes of each exchange's findings.
pub fn codes(report: &Value) -> Vec<Vec<&str>> {
    let exchanges = report["exchanges"].as_array().unwrap().iter();
    exchanges
        .map(|it| it["findings"].as_array().unwrap().iter().map(|it| it["code"].as_str().unwrap()).collect())
        .collect()
}

/// The capture has the [`dialog`] and gives no warning.
#[track_caller]
pub fn assert_acknowledged(folder: &Folder, frames: impl IntoIterator<Item = Vec<u8>>) -> Value {
    let report = report(folder, &timed(frames));
    assert!(codes(&report) == [["acknowledged"]] && report["warnings"] == serde_json::json!([]), "{report}");
    assert_eq!(report["exchanges"][0]["msds"][0]["msd_hex"], EXAMPLE);
    report
}
