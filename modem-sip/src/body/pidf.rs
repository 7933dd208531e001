//! Reads a PIDF-LO document (RFC 4119, 5139, 5491). Elements are known by their names, in any namespace.

use super::shape::{Shape, child, text};
use roxmltree::{Document, Node};
use serde::Serialize;
use std::collections::BTreeMap;

/// The most places that are kept of one message.
pub const MAX_PLACES: usize = 8;
/// The most elements and attributes that are open at once. The parser recurses into each element, and compares each
/// attribute and namespace with every other.
const MAX_OPEN: usize = 80;
/// What may hold a `geopriv`, by its priority (RFC 5491 3, rule 8).
const HOLDERS: [&str; 3] = ["device", "tuple", "person"];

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
    let lossy = String::from_utf8_lossy(bytes);
    let declaration = lossy.split_once("?>").unwrap_or_default().0.to_ascii_lowercase();
    match bytes {
        [0xFF, 0xFE, rest @ ..] => modem_text::decode_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => modem_text::decode_utf16(rest, u16::from_be_bytes),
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

/// Whether the parser would stay within [`MAX_OPEN`]. It judges nothing else.
fn is_shallow(mut xml: &str) -> bool {
    let mut open = Vec::new();
    while let Some((_, markup)) = xml.split_once('<') {
        let past = |(start, end)| Some(markup.strip_prefix(start)?.split_once(end).unwrap_or_default().1);
        if let Some(rest) = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")].into_iter().find_map(past) {
            xml = rest;
            continue;
        }
        let mut quote = None;
        let mut count = 1;
        let is_end = |c| {
            if quote.take_if(|quote| *quote == c).is_none() && quote.is_none() && matches!(c, '"' | '\'') {
                quote = Some(c);
                count += 1;
            }
            quote.is_none() && c == '>'
        };
        let tag;
        (tag, xml) = markup.split_once(is_end).unwrap_or_default();
        match tag {
            _ if tag.starts_with('/') => drop(open.pop()),
            _ if open.iter().sum::<usize>() + count > MAX_OPEN => return false,
            _ if tag.ends_with('/') => {}
            _ => open.push(count),
        }
    }
    true
}

/// The places in a document, the best first. The error, and each lesser one in `faults`, is the end of a sentence.
pub fn read(bytes: &[u8], faults: &mut Vec<String>) -> Result<Vec<Place>, String> {
    let xml = decode(bytes, faults);
    let xml = xml.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\0'));
    if !is_shallow(xml) {
        return Err(format!("has more than {MAX_OPEN} elements and attributes open at once"));
    }
    let document = Document::parse(xml).map_err(|error| format!("cannot be read: {error}"))?;
    let mut geoprivs = Vec::new();
    find_geoprivs(document.root(), HOLDERS.len(), &mut geoprivs);
    geoprivs.sort_by_key(|&(rank, _)| rank);
    Ok(geoprivs.into_iter().filter_map(|(_, node)| Place::read(node, faults)).take(MAX_PLACES).collect())
}

/// Each with the rank of its holder. One within another would only have the same shape read again.
fn find_geoprivs<'a, 'x>(node: Node<'a, 'x>, rank: usize, found: &mut Vec<(usize, Node<'a, 'x>)>) {
    if node.has_tag_name("geopriv") {
        return found.push((rank, node));
    }
    let rank = HOLDERS.iter().position(|&name| node.has_tag_name(name)).unwrap_or(rank);
    node.children().for_each(|child| find_geoprivs(child, rank, found));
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
