//! The control block (RFC 8147 section 9.1).

use super::header::{means_control, means_msd};
use super::text::put;
use super::xml::{self, Attribute, Attributes, unescape};
use super::{Error, Id};
use core::fmt::{self, Write};

const ROOT: &str = "EmergencyCallData.Control";
const NAMESPACE: &str = "urn:ietf:params:xml:ns:EmergencyCallData:control";
pub(super) const SEND_DATA: &str = "send-data";
const MSD_DATATYPE: &str = "eCall.MSD";

/// An acknowledgement of a body part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ack {
    /// The part's Content-ID.
    pub reference: Id,
    /// From a call centre: whether the MSD could be used.
    pub received: Option<bool>,
    /// From a vehicle: the action that it could not carry out, and the reason.
    pub failure: Option<(Id, Id)>,
}

/// What the control blocks of one message say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Control {
    /// The first acknowledgement.
    pub ack: Option<Ack>,
    /// Whether a fresh MSD is asked for.
    pub wants_msd: bool,
    /// The first action that is asked for besides.
    pub other_request: Option<Id>,
}

/// One request of a control block (RFC 8147 9.1.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The Content-ID of its block.
    pub block: Id,
    /// What is asked for, or nothing if that cannot be read.
    pub action: Id,
    /// Whether that is a fresh MSD.
    pub is_for_msd: bool,
}

/// Shows as a control block with an `ack` for each block that asked, in which each request has failed
/// (RFC 8147 9.1.1.2).
#[derive(Clone, Copy, Debug)]
pub struct Refusal<'a>(pub &'a [Request]);

/// The attributes of one element, as they stand.
#[derive(Default)]
struct Element<'a> {
    /// Whether it declares the control block's namespace.
    has_namespace: bool,
    reference: &'a str,
    /// `received` or `success`.
    verdict: Option<bool>,
    action: &'a str,
    datatype: &'a str,
    reason: &'a str,
}

impl<'a> Element<'a> {
    fn new(attributes: Attributes<'a>) -> Self {
        let mut element = Self::default();
        for Attribute { prefix, name, value } in attributes {
            match (prefix, name, value.trim()) {
                // IANA's registry spells the last word with a capital.
                ("xmlns", _, uri) | ("", "xmlns", uri) => {
                    element.has_namespace |= uri.eq_ignore_ascii_case(NAMESPACE)
                }
                ("", "ref", value) => element.reference = value,
                ("", "received" | "success", value) => element.verdict = Some(matches!(value, "true" | "1")),
                ("", "action", value) => element.action = value,
                ("", "datatype", value) => element.datatype = value,
                ("", "reason", value) => element.reason = value,
                _ => {}
            }
        }
        element
    }

    fn asks_for_msd(&self) -> bool {
        self.action.eq_ignore_ascii_case(SEND_DATA) && means_msd(self.datatype)
    }
}

/// Why an action is not carried out (RFC 8147 14.8.2).
pub(super) fn reason(action: &str, is_for_msd: bool) -> &'static str {
    match (is_for_msd, action) {
        (true, _) => "unable",
        (false, SEND_DATA) => "data-unsupported",
        (false, _) => "unsupported",
    }
}

/// Gives `visit` each request in `content`, if all of that can be read.
pub(super) fn requests(block: Id, content: &[u8], mut visit: impl FnMut(Request)) -> Result<(), Error> {
    Control::default().read(content)?;
    xml::read(content, |path, attributes| {
        if let [_, "request"] = path {
            let element = Element::new(attributes);
            let action = unescape(element.action).unwrap_or_default();
            visit(Request { block, action, is_for_msd: element.asks_for_msd() });
        }
        Ok(())
    })
}

impl Control {
    /// Adds what one block says.
    pub(super) fn read(&mut self, block: &[u8]) -> Result<(), Error> {
        let mut has_namespace = false;
        xml::read(block, |path, attributes| {
            let Some((_, below)) = path.split_first().filter(|(root, _)| means_control(root)) else {
                return Ok(());
            };
            let element = Element::new(attributes);
            has_namespace |= below.is_empty() && element.has_namespace;
            self.take(below, &element)
        })?;
        if has_namespace { Ok(()) } else { Err(Error::Xml) }
    }

    /// `path` begins below the root.
    fn take(&mut self, path: &[&str], element: &Element) -> Result<(), Error> {
        match (path, &mut self.ack) {
            (["ack"], None) => {
                self.ack = Some(Ack {
                    reference: unescape(element.reference)?,
                    received: element.verdict,
                    failure: None,
                })
            }
            (["ack", "actionResult"], Some(ack))
                if element.verdict == Some(false) && ack.failure.is_none() =>
            {
                ack.failure = Some((unescape(element.action)?, unescape(element.reason)?));
            }
            // A request within `capabilities` only offers an action.
            (["request"], _) if element.asks_for_msd() => self.wants_msd = true,
            (["request"], _) if self.other_request.is_none() => {
                self.other_request = Some(unescape(element.action)?)
            }
            _ => {}
        }
        Ok(())
    }

    /// The XML, with the acknowledgement and any request for an MSD.
    pub(super) fn write(&self, out: &mut impl Write) -> fmt::Result {
        begin_block(out)?;
        if let Some(ack) = &self.ack {
            out.write_str("<ack")?;
            attribute(out, "ref", &ack.reference)?;
            if let Some(received) = ack.received {
                attribute(out, "received", if received { "true" } else { "false" })?;
            }
            if let Some((action, reason)) = &ack.failure {
                out.write_str(">")?;
                failed_action(out, action, reason)?;
            }
            out.write_str(if ack.failure.is_some() { "</ack>" } else { "/>" })?;
        }
        if self.wants_msd {
            put(out, &["<request action=\"", SEND_DATA, "\" datatype=\"", MSD_DATATYPE, "\"/>"])?;
        }
        put(out, &["</", ROOT, ">"])
    }
}

fn begin_block(out: &mut impl Write) -> fmt::Result {
    put(out, &["<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<", ROOT, " xmlns=\"", NAMESPACE, "\">"])
}

fn failed_action(out: &mut impl Write, action: &str, reason: &str) -> fmt::Result {
    out.write_str("<actionResult")?;
    attribute(out, "action", action)?;
    attribute(out, "success", "false")?;
    attribute(out, "reason", reason)?;
    out.write_str("/>")
}

fn attribute(out: &mut impl Write, name: &str, value: &str) -> fmt::Result {
    put(out, &[" ", name, "=\""])?;
    value.chars().try_for_each(|c| match c {
        '&' => out.write_str("&amp;"),
        '<' => out.write_str("&lt;"),
        '>' => out.write_str("&gt;"),
        '"' => out.write_str("&quot;"),
        // XML has no way to write these.
        ..' ' | '\u{FFFE}' | '\u{FFFF}' => out.write_char('?'),
        c => out.write_char(c),
    })?;
    out.write_str("\"")
}

/// The XML, with the acknowledgement and any request for an MSD.
impl fmt::Display for Control {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.write(f)
    }
}

impl fmt::Display for Refusal<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        begin_block(out)?;
        for requests in self.0.chunk_by(|request, next| request.block == next.block) {
            out.write_str("<ack")?;
            attribute(out, "ref", requests.first().map_or("", |request| &request.block))?;
            out.write_str(">")?;
            for Request { action, is_for_msd, .. } in requests {
                failed_action(out, action, reason(action, *is_for_msd))?;
            }
            out.write_str("</ack>")?;
        }
        put(out, &["</", ROOT, ">"])
    }
}
