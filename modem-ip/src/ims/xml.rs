//! Reads the elements and attributes of an XML document, which is all that a control block has to say.
//!
//! Text, comments and processing instructions are passed over, and so is the XML declaration. A document type is
//! refused, and with it any entity but the predefined ones. This is our own code so that it joins the firmware's
//! proof of no panics.

use super::text::{cut, number};
use super::{Error, Id, MAX_XML_DEPTH};
use arrayvec::ArrayVec;

/// An attribute, with its value as it stands.
pub(super) struct Attribute<'a> {
    pub prefix: &'a str,
    pub name: &'a str,
    pub value: &'a str,
}

/// What follows an element's name. It yields attributes for as long as they are well-formed.
#[derive(Clone)]
pub(super) struct Attributes<'a>(&'a str);

impl<'a> Iterator for Attributes<'a> {
    type Item = Attribute<'a>;

    fn next(&mut self) -> Option<Attribute<'a>> {
        let (prefix, name, rest) = qualified_name(self.0.strip_prefix(is_space)?.trim_ascii_start())?;
        let quoted = rest.trim_ascii_start().strip_prefix("=")?.trim_ascii_start();
        let (quote, rest) = quoted.split_at_checked(1).filter(|(quote, _)| matches!(*quote, "\"" | "'"))?;
        let (value, rest) = cut(rest, quote).filter(|(value, _)| cut(value, "<").is_none())?;
        self.0 = rest;
        Some(Attribute { prefix, name, value })
    }
}

/// Gives `visit` each element: the names from the root down to it, without prefixes, and its attributes.
pub(super) fn read<'a>(
    document: &'a [u8],
    mut visit: impl FnMut(&[&str], Attributes<'a>) -> Result<(), Error>,
) -> Result<(), Error> {
    let document = core::str::from_utf8(document).ok().filter(|text| text.chars().all(is_allowed));
    let mut rest = document.ok_or(Error::Xml)?.trim_start_matches(|c| c == '\u{FEFF}' || is_space(c));
    let mut path = ArrayVec::<&str, MAX_XML_DEPTH>::new();
    let mut has_root = false;
    while let Some(tag) = next_tag(rest, !path.is_empty())? {
        if let Some(end_tag) = tag.strip_prefix("/") {
            let (_, name, after) = qualified_name(end_tag).ok_or(Error::Xml)?;
            let is_open = path.pop() == Some(name);
            rest = after.trim_ascii_start().strip_prefix(">").filter(|_| is_open).ok_or(Error::Xml)?;
            continue;
        }
        let is_second_root = has_root && path.is_empty();
        let (_, name, after) = qualified_name(tag).filter(|_| !is_second_root).ok_or(Error::Xml)?;
        has_root = true;
        path.try_push(name).map_err(|_| Error::TooDeep)?;
        let is_empty;
        (is_empty, rest) = end_of_start_tag(Attributes(after)).ok_or(Error::Xml)?;
        visit(&path, Attributes(after))?;
        if is_empty {
            path.pop();
        }
    }
    if has_root && path.is_empty() { Ok(()) } else { Err(Error::Xml) }
}

/// What follows the `<` of the next start tag or end tag. Only an element may hold text.
fn next_tag(mut rest: &str, is_in_element: bool) -> Result<Option<&str>, Error> {
    loop {
        let Some((text, markup)) = cut(rest, "<") else {
            return if rest.trim_ascii().is_empty() { Ok(None) } else { Err(Error::Xml) };
        };
        if !is_in_element && !text.trim_ascii().is_empty() {
            return Err(Error::Xml);
        }
        let after = if let Some(comment) = markup.strip_prefix("!--") {
            cut(comment, "--").and_then(|(_, after)| after.strip_prefix(">"))
        } else if let Some(data) = markup.strip_prefix("![CDATA[").filter(|_| is_in_element) {
            cut(data, "]]>").map(|(_, after)| after)
        } else if let Some(instruction) = markup.strip_prefix("?") {
            cut(instruction, "?>").map(|(_, after)| after)
        } else if markup.starts_with("!DOCTYPE") {
            return Err(Error::Entity);
        } else {
            return Ok(Some(markup));
        };
        rest = after.ok_or(Error::Xml)?;
    }
}

/// Whether the tag is a whole empty element, and what follows it.
fn end_of_start_tag(mut attributes: Attributes<'_>) -> Option<(bool, &str)> {
    attributes.by_ref().for_each(drop);
    let end = attributes.0.trim_ascii_start();
    end.strip_prefix("/>").map(|rest| (true, rest)).or(end.strip_prefix(">").map(|rest| (false, rest)))
}

/// The prefix, which may be empty, the local name, and what follows them.
fn qualified_name(text: &str) -> Option<(&str, &str, &str)> {
    let (first, rest) = name(text)?;
    let Some(rest) = rest.strip_prefix(":") else { return Some(("", first, rest)) };
    name(rest).map(|(local, rest)| (first, local, rest))
}

/// XML 1.0 2.3, but any character beyond ASCII counts as a letter.
fn name(text: &str) -> Option<(&str, &str)> {
    let is_letter = |byte: u8| byte.is_ascii_alphabetic() || byte == b'_' || !byte.is_ascii();
    let length =
        text.bytes().take_while(|&byte| is_letter(byte) || matches!(byte, b'0'..=b'9' | b'-' | b'.'));
    text.split_at_checked(length.count()).filter(|(name, _)| name.bytes().next().is_some_and(is_letter))
}

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

/// XML 1.0 2.2.
fn is_allowed(c: char) -> bool {
    is_space(c) || !matches!(c, ..' ' | '\u{FFFE}' | '\u{FFFF}')
}

/// An attribute's value, with the five predefined entities and character references replaced.
pub(super) fn unescape(mut raw: &str) -> Result<Id, Error> {
    let mut text = Id::new();
    while let Some((before, rest)) = cut(raw, "&") {
        let (name, after) = cut(rest, ";").ok_or(Error::Xml)?;
        let character = entity(name).ok_or(Error::Entity)?;
        text.try_push_str(before).map_err(|_| Error::Id)?;
        text.try_push(character).map_err(|_| Error::Id)?;
        raw = after;
    }
    text.try_push_str(raw).map(|()| text).map_err(|_| Error::Id)
}

fn entity(name: &str) -> Option<char> {
    match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => {
            let digits = name.strip_prefix("#")?;
            char::from_u32(digits.strip_prefix("x").map_or(number::<10>(digits), number::<16>)?)
        }
    }
}
