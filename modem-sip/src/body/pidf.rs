//! Reads a PIDF-LO document (RFC 4119, 5139, 5491). Elements are known by their names, in any namespace.

use super::shape::{Shape, child, text};
use roxmltree::{Document, Node, ParsingOptions};
use serde::Serialize;
use std::collections::BTreeMap;

/// The parser recurses, so this also bounds its stack.
const MAX_NODES: u32 = 512;
/// The parser compares each attribute of an element with every other.
const MAX_ATTRIBUTES: usize = 1024;

/// What one `geopriv` element says. It has a shape, a civic address or both.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Place {
    #[serde(flatten)]
    shape: Option<Shape>,
    /// The chance that the caller is within the shape (RFC 7459).
    #[serde(skip_serializing_if = "Option::is_none")]
    confidence_percent: Option<f64>,
    /// By the names of RFC 5139, such as `A1` and `RD`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    civic: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<String>,
}

/// UTF-16 shows by its byte-order mark, and Latin-1 by its declaration. All else is taken for UTF-8.
fn decode(bytes: &[u8], faults: &mut Vec<String>) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let lossy = String::from_utf8_lossy(bytes);
    let declaration = lossy.split_once("?>").unwrap_or_default().0.to_ascii_lowercase();
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if ["\"iso-8859-1\"", "'iso-8859-1'"].iter().any(|name| declaration.contains(name)) => {
            bytes.iter().copied().map(char::from).collect()
        }
        _ => {
            if str::from_utf8(bytes).is_err() {
                faults.push("is not in UTF-8, so some letters are lost".into());
            }
            lossy.into()
        }
    }
}

/// The places in a document. What is wrong with it goes to `faults`, each as the end of a sentence.
pub fn read(bytes: &[u8], faults: &mut Vec<String>) -> Vec<Place> {
    let xml = decode(bytes, faults);
    let xml = xml.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\0'));
    if xml.matches('=').count() > MAX_ATTRIBUTES {
        faults.push(format!("has more than {MAX_ATTRIBUTES} attributes"));
        return Vec::new();
    }
    let options = ParsingOptions { allow_dtd: false, nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    match Document::parse_with_options(xml, options) {
        Ok(document) => {
            let geoprivs = document.descendants().filter(|node| node.has_tag_name("geopriv"));
            geoprivs.filter_map(|geopriv| Place::read(geopriv, faults)).collect()
        }
        Err(error) => {
            faults.push(format!("cannot be read: {error}"));
            Vec::new()
        }
    }
}

impl Place {
    fn read(geopriv: Node, faults: &mut Vec<String>) -> Option<Self> {
        let info = child(geopriv, "location-info")?;
        let find = |name: &str| info.descendants().find(|node| node.has_tag_name(name));
        let shape = info.descendants().find_map(Shape::read);
        let shape = shape.and_then(|shape| shape.map_err(|fault| faults.push(fault)).ok());
        let fields = find("civicAddress").into_iter().flat_map(|address| address.children());
        let civic: BTreeMap<_, _> = fields
            .filter(Node::is_element)
            .map(|field| (field.tag_name().name().to_owned(), text(field)))
            .filter(|(_, value)| !value.is_empty())
            .collect();
        let confidence = find("confidence").and_then(|node| text(node).parse().ok());
        (shape.is_some() || !civic.is_empty()).then(|| Self {
            shape,
            confidence_percent: confidence.filter(|percent| (0.0..=100.0).contains(percent)),
            civic,
            method: child(geopriv, "method").map(text),
            // It stands in the tuple, device or person.
            time: geopriv.ancestors().find_map(|node| child(node, "timestamp")).map(text),
        })
    }
}
