//! As much of a `sip:`, `sips:` or `tel:` URI as it takes to dial it, or to put it in a header (RFC 3261 19.1.1).

use std::net::Ipv6Addr;

const FAULT: &str = "it is not like sip:name@host:5060";

#[derive(Debug, PartialEq)]
pub enum Uri<'a> {
    Sip(Authority<'a>),
    Sips,
    Tel,
}

#[derive(Debug, PartialEq)]
pub struct Authority<'a> {
    /// As it is written.
    pub text: &'a str,
    /// Without brackets.
    pub host: &'a str,
    pub port: Option<u16>,
}

impl<'a> Uri<'a> {
    pub fn parse(text: &'a str) -> Result<Self, &'static str> {
        let is_plain = text.chars().all(|c| c.is_ascii_graphic() && !"<>\"".contains(c));
        let (scheme, rest) = text.split_once(':').filter(|_| is_plain).ok_or(FAULT)?;
        match &*scheme.to_lowercase() {
            "sip" => Authority::find(rest).map(Self::Sip),
            "sips" => Authority::find(rest).map(|_| Self::Sips),
            "tel" => (!rest.is_empty()).then_some(Self::Tel),
            _ => None,
        }
        .ok_or(FAULT)
    }
}

impl<'a> Authority<'a> {
    /// In what follows the scheme. The user may have parameters of its own.
    fn find(rest: &'a str) -> Option<Self> {
        let text = rest.split_once('@').map_or(rest, |(_, host)| host).split([';', '?']).next()?;
        let (host, port) = match text.strip_prefix('[') {
            Some(bracketed) => {
                bracketed.split_once(']').filter(|(host, _)| host.parse::<Ipv6Addr>().is_ok())?
            }
            None => {
                Some(text.split_at(text.find(':').unwrap_or(text.len()))).filter(|(host, _)| is_name(host))?
            }
        };
        let port = if port.is_empty() { None } else { Some(port.strip_prefix(':')?.parse().ok()?) };
        Some(Self { text, host, port })
    }
}

fn is_name(host: &str) -> bool {
    !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_host_and_port_are_found_and_nonsense_is_refused() {
        for (uri, text, host, port) in [
            ("sip:h", "h", "h", None),
            ("SIP:+1;npdi:secret@a-1.test:5;user=phone?x=y", "a-1.test:5", "a-1.test", Some(5)),
            ("sip:192.0.2.1;lr", "192.0.2.1", "192.0.2.1", None),
            ("sip:u@[2001:db8::1]:5070;transport=tcp", "[2001:db8::1]:5070", "2001:db8::1", Some(5070)),
        ] {
            assert_eq!(Uri::parse(uri), Ok(Uri::Sip(Authority { text, host, port })));
        }
        assert_eq!([Uri::parse("sips:u@h"), Uri::parse("tel:+1")], [Ok(Uri::Sips), Ok(Uri::Tel)]);
        for bad in [
            "",
            "h",
            "sip:",
            "tel:",
            "sip:u@",
            "sip:h:",
            "sip:h:x",
            "sip:h:65536",
            "sip:::1",
            "sip:[h]",
            "sip:[::1]x",
            "sip:h>",
            "sip:a b@h",
            "sip:ü@h",
            "http://h",
            "urn:service:sos",
        ] {
            assert_eq!(Uri::parse(bad), Err(FAULT), "{bad}");
        }
    }
}
