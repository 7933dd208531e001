//! The control block (RFC 8147 section 9.1).

use super::{Error, Id, MAX_XML_DEPTH};
use arrayvec::ArrayVec;
use core::fmt::{self, Write};
use xmlparser::{ElementEnd, Token, Tokenizer};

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

/// An attribute's value, with the five predefined entities and character references replaced.
fn unescape(mut raw: &str) -> Result<Id, Error> {
    let mut text = Id::new();
    while let Some((before, rest)) = raw.split_once('&') {
        let (name, after) = rest.split_once(';').ok_or(Error::Xml)?;
        let named = [("amp", '&'), ("lt", '<'), ("gt", '>'), ("quot", '"'), ("apos", '\'')]
            .into_iter()
            .find(|entity| entity.0 == name);
        let code = name
            .strip_prefix("#x")
            .map(|digits| (digits, 16))
            .or(name.strip_prefix('#').map(|digits| (digits, 10)));
        let numbered =
            || code.and_then(|(digits, radix)| char::from_u32(u32::from_str_radix(digits, radix).ok()?));
        write!(text, "{before}{}", named.map(|entity| entity.1).or_else(numbered).ok_or(Error::Entity)?)
            .map_err(|_| Error::Id)?;
        raw = after;
    }
    text.try_push_str(raw).map(|()| text).map_err(|_| Error::Id)
}

/// The attributes of the element being read, as they stand.
#[derive(Default)]
struct Attributes<'a> {
    reference: &'a str,
    /// `received` or `success`.
    verdict: Option<bool>,
    action: &'a str,
    datatype: &'a str,
    reason: &'a str,
}

impl Control {
    /// Adds what one block says.
    pub(super) fn read(&mut self, xml: &[u8]) -> Result<(), Error> {
        let xml = core::str::from_utf8(xml).map_err(|_| Error::Xml)?;
        let (mut path, mut attributes) = (ArrayVec::<&str, MAX_XML_DEPTH>::new(), Attributes::default());
        let mut has_namespace = false;
        for token in
            Tokenizer::from(xml.trim_start_matches(|c: char| c == '\u{FEFF}' || c.is_ascii_whitespace()))
        {
            match token.map_err(|_| Error::Xml)? {
                Token::DtdStart { .. } | Token::EmptyDtd { .. } | Token::EntityDeclaration { .. } => {
                    return Err(Error::Entity);
                }
                Token::ElementStart { local, .. } => {
                    path.try_push(local.as_str()).map_err(|_| Error::TooDeep)?;
                    attributes = Attributes::default();
                }
                Token::Attribute { prefix, local, value, .. } => {
                    match (prefix.as_str(), local.as_str(), value.as_str().trim()) {
                        // IANA's registry spells the last word with a capital.
                        ("xmlns", _, uri) | ("", "xmlns", uri) => {
                            has_namespace |= path[..] == [ROOT] && uri.eq_ignore_ascii_case(NAMESPACE)
                        }
                        ("", "ref", value) => attributes.reference = value,
                        ("", "received" | "success", value) => {
                            attributes.verdict = Some(matches!(value, "true" | "1"))
                        }
                        ("", "action", value) => attributes.action = value,
                        ("", "datatype", value) => attributes.datatype = value,
                        ("", "reason", value) => attributes.reason = value,
                        _ => {}
                    }
                }
                Token::ElementEnd { end: ElementEnd::Close(_, name), .. }
                    if path.pop() != Some(name.as_str()) =>
                {
                    return Err(Error::Xml);
                }
                Token::ElementEnd { end: end @ (ElementEnd::Open | ElementEnd::Empty), .. } => {
                    self.take(&path, &attributes)?;
                    if end == ElementEnd::Empty {
                        path.pop();
                    }
                }
                _ => {}
            }
        }
        if has_namespace && path.is_empty() { Ok(()) } else { Err(Error::Xml) }
    }

    fn take(&mut self, path: &[&str], element: &Attributes) -> Result<(), Error> {
        match (path, &mut self.ack) {
            ([ROOT, "ack"], None) => {
                self.ack = Some(Ack {
                    reference: unescape(element.reference)?,
                    received: element.verdict,
                    failure: None,
                })
            }
            ([ROOT, "ack", "actionResult"], Some(ack))
                if element.verdict == Some(false) && ack.failure.is_none() =>
            {
                ack.failure = Some((unescape(element.action)?, unescape(element.reason)?));
            }
            // A request within `capabilities` only offers an action.
            ([ROOT, "request"], _) if (element.action, element.datatype) == (SEND_DATA, MSD_DATATYPE) => {
                self.wants_msd = true
            }
            ([ROOT, "request"], _) if self.other_request.is_none() => {
                self.other_request = Some(unescape(element.action)?)
            }
            _ => {}
        }
        Ok(())
    }
}

/// Text for a quoted attribute.
struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            // XML has no way to write these.
            ..' ' | '\u{FFFE}' | '\u{FFFF}' => f.write_char('?'),
            c => f.write_char(c),
        })
    }
}

/// The XML, with the acknowledgement and any request for an MSD.
impl fmt::Display for Control {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<{ROOT} xmlns=\"{NAMESPACE}\">")?;
        if let Some(ack) = &self.ack {
            write!(f, "<ack ref=\"{}\"", Escaped(&ack.reference))?;
            ack.received.iter().try_for_each(|received| write!(f, " received=\"{received}\""))?;
            match &ack.failure {
                Some((action, reason)) => {
                    write!(
                        f,
                        "><actionResult action=\"{}\" success=\"false\" reason=\"{}\"/></ack>",
                        Escaped(action),
                        Escaped(reason)
                    )
                }
                None => write!(f, "/>"),
            }?;
        }
        if self.wants_msd {
            write!(f, "<request action=\"{SEND_DATA}\" datatype=\"{MSD_DATATYPE}\"/>")?;
        }
        write!(f, "</{ROOT}>")
    }
}
