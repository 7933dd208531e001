//! A line of the journal or the cursor: a CRC-32, and the JSON object that it covers.

use crate::events;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Readers take a longer line for damage.
pub const LINE_BYTES: u64 = 256 * 1024;

fn checksum(json: &[u8]) -> String {
    format!("{:08x} ", crc32fast::hash(json))
}

/// `value` as JSON behind its checksum, with a line feed.
pub fn seal(value: &impl Serialize) -> String {
    let json = events::harmless(&serde_json::json!(value).to_string());
    checksum(json.as_bytes()) + &json + "\n"
}

pub fn unseal<T: DeserializeOwned>(line: &[u8]) -> Option<T> {
    let (stated, json) = line.trim_ascii().split_at_checked(9)?;
    (stated == checksum(json).as_bytes()).then(|| serde_json::from_slice(json).ok())?
}
