//! Where the network says that the caller is.

use super::pidf::{MAX_PLACES, Place};
use crate::stack::{Message, header};
use serde::Serialize;

/// The most entries of each header that are kept of one message.
const MAX_ENTRIES: usize = 8;
const MAX_ENTRY_BYTES: usize = 512;
/// For all places, as JSON. Each event and each record of the call repeats them.
pub const MAX_PLACES_BYTES: usize = 8 * 1024;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Location {
    /// From PIDF-LO, the best of each document first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    places: Vec<Place>,
    /// Where a position can be fetched (RFC 6442 4.1). We never fetch it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    references: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cells: Vec<Cell>,
}

/// An entry of P-Access-Network-Info (RFC 7315 5.4) that names a cell or an access point.
#[derive(Clone, Debug, PartialEq, Serialize)]
struct Cell {
    access: String,
    id: String,
    /// Otherwise it is the vehicle's own word.
    network_provided: bool,
}

/// The entries of a header that `is_wanted`, within the limits.
pub fn entries<'a>(
    message: &'a Message,
    name: &str,
    is_wanted: impl Fn(&str) -> bool,
) -> impl Iterator<Item = &'a str> {
    message
        .list(name)
        .filter(move |entry| entry.len() <= MAX_ENTRY_BYTES && is_wanted(entry))
        .take(MAX_ENTRIES)
}

/// Whether an entry's URI leads out of the message.
pub fn is_reference(entry: &str) -> bool {
    header::uri(entry).split_once(':').is_some_and(|(scheme, _)| !scheme.eq_ignore_ascii_case("cid"))
}

/// The purpose of an entry of Call-Info, which RFC 7852 6.1 shows in quotes.
pub fn purpose(entry: &str) -> &str {
    header::parameter(entry, "purpose").unwrap_or_default().trim_matches('"')
}

impl Cell {
    fn read(entry: &str) -> Option<Self> {
        let names = ["utran-cell-id-3gpp", "cgi-3gpp", "utran-sai-3gpp", "ci-3gpp2", "i-wlan-node-id"];
        let id = names.iter().find_map(|name| header::parameter(entry, name))?;
        Some(Self {
            access: header::base(entry).into(),
            id: id.trim_matches('"').into(),
            network_provided: header::parameter(entry, "network-provided").is_some(),
        })
    }
}

impl Location {
    /// `None` if the message says nothing of it.
    pub(super) fn new(mut places: Vec<Place>, message: &Message) -> Option<Self> {
        places.truncate(MAX_PLACES);
        let references: Vec<_> =
            entries(message, "Geolocation", is_reference).map(|entry| header::uri(entry).into()).collect();
        let cells: Vec<_> =
            entries(message, "P-Access-Network-Info", |_| true).filter_map(Cell::read).collect();
        let is_empty = places.is_empty() && references.is_empty() && cells.is_empty();
        (!is_empty).then_some(Self { places, references, cells })
    }
}
