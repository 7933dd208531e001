//! The files of rtptools: one stream's packets with their times, and no headers below RTP.

use super::route::Route;
use crate::recording::source::Source;
use anyhow::Result;
use std::net::SocketAddr;

const MAGIC: &[u8] = b"#!rtpplay1.0 ";
const MAX_LINE_BYTES: usize = 128;
/// After the first line: the time of the start, and the source.
const HEADER_BYTES: usize = 16;
const RECORD_HEADER_BYTES: u64 = 8;

pub fn is_rtpdump(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

/// Says what was passed over, if the file could not be read to its end.
pub fn read(mut source: Source, mut take: impl FnMut(f64, Route, &[u8])) -> Result<Option<String>> {
    let head = source.peek(MAX_LINE_BYTES)?;
    let line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let target = String::from_utf8_lossy(&line[MAGIC.len()..]).trim().replace('/', ":").parse();
    source.skip(line.len() as u64 + 1)?;
    let [.., a, b, c, d, high, low, _, _] = source.header::<HEADER_BYTES>()?;
    let from = SocketAddr::from(([a, b, c, d], u16::from_be_bytes([high, low])));
    let route = (from, target.unwrap_or(([0; 4], 0).into()));
    let mut time_s = 0.0;
    loop {
        match source.up_to(RECORD_HEADER_BYTES)?[..] {
            [] => return Ok(None),
            [high, low, _, _, t0, t1, t2, t3] => {
                let Some(length) =
                    u64::from(u16::from_be_bytes([high, low])).checked_sub(RECORD_HEADER_BYTES)
                else {
                    break;
                };
                let packet = source.up_to(length)?;
                if packet.len() as u64 != length {
                    break;
                }
                time_s = f64::from(u32::from_be_bytes([t0, t1, t2, t3])) / 1000.0;
                take(time_s, route, &packet);
            }
            _ => break,
        }
    }
    Ok(Some(format!("the file after {time_s:.3} s, where it is truncated or damaged")))
}
