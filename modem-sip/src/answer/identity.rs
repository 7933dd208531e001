//! Who is calling, as far as a request says.

use super::urn::Urn;
use crate::body::Body;
use crate::events::Party;
use crate::stack::{Message, header, token};

/// E.164 allows 15, and a network may put a prefix before them.
const MAX_DIGITS: usize = 20;
const MAX_NAME_CHARS: usize = 100;

/// With a new case.
pub fn party(request: &Message, body: &Body, urn: &Urn) -> Party {
    let identities: Vec<String> = request.identities().map(String::from).collect();
    let mut addresses = request.list("P-Asserted-Identity").chain([request.get("From")]);
    Party {
        call_id: request.get("Call-ID").into(),
        caller: identities.first().cloned().unwrap_or_default(),
        location: body.location.as_ref().map(|location| serde_json::json!(location)),
        incident: None,
        case: Some(token()),
        test: Some(urn.is_test()),
        name: addresses.find_map(display_name),
        number: dialable(&identities).map(|(_, number)| number),
        imei: imei(request.get("Contact")),
        call_back: false,
        identities,
    }
}

/// The identity that can be called back, and its number. The last of `identities` is only the caller's own word.
pub fn dialable(identities: &[String]) -> Option<(&str, String)> {
    let (own, asserted) = identities.split_last()?;
    // RFC 3325 9.1 allows a sip and a tel identity, and the first may be anything.
    let global = asserted.iter().filter(|uri| number(uri).is_some_and(|number| number.starts_with('+')));
    global.chain(asserted).chain([own]).find_map(|uri| Some((uri.as_str(), number(uri)?)))
}

fn number(uri: &str) -> Option<String> {
    let (uri, digits) = (uri.to_lowercase(), header::number(uri).filter(|it| it.len() <= MAX_DIGITS)?);
    let is_global =
        uri.split_once(':').is_some_and(|(_, user)| user.starts_with('+') || user.starts_with("%2b"));
    // TS 23.003 13.4B makes such an identity of the IMSI.
    let is_imsi = uri.contains(".mnc") && uri.contains(".mcc") && !uri.contains("user=phone");
    if is_global {
        Some(format!("+{digits}"))
    } else {
        (!is_imsi || uri.starts_with("tel:")).then_some(digits)
    }
}

fn display_name(address: &str) -> Option<String> {
    let name = header::base(address).rsplit_once('<')?.0.trim();
    let name = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name);
    let mut is_escaped = false;
    let is_text = |&c: &char| {
        is_escaped = c == '\\' && !is_escaped;
        !is_escaped
    };
    Some(name.chars().filter(is_text).take(MAX_NAME_CHARS).collect()).filter(|name: &String| !name.is_empty())
}

/// RFC 7255 6.
fn imei(contact: &str) -> Option<String> {
    let instance = header::parameter(contact, "+sip.instance")?.trim_matches(['"', '<', '>']).to_lowercase();
    let imei = instance.strip_prefix("urn:gsma:imei:")?.split(';').next()?;
    let is_imei = imei.chars().all(|c| c.is_ascii_digit() || c == '-');
    (is_imei && (1..=MAX_DIGITS).contains(&imei.len())).then(|| imei.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_number_is_the_networks_and_never_an_imsi() {
        const IMSI: &str = "sip:001010123456789@ims.mnc001.mcc001.invalid";
        for (identities, expected) in [
            (&[IMSI, "tel:+999-1", "sip:+9992@car"][..], Some("+9991")),
            (&["sip:4711@pbx", "tel:+9991", "sip:car@car"], Some("+9991")),
            (&["sip:09991@gateway", "sip:+9992@car"], Some("09991")),
            (&["sip:%2B9991@ims.mnc001.mcc001.invalid", IMSI], Some("+9991")),
            (&[IMSI, "sip:+9992@car"], Some("+9992")),
            (&[IMSI, "sip:anonymous@anonymous.invalid"], None),
            (&["tel:+123456789012345678901"], None),
        ] {
            let identities = Vec::from_iter(identities.iter().map(|uri| uri.to_string()));
            assert_eq!(
                dialable(&identities).map(|(_, number)| number).as_deref(),
                expected,
                "{identities:?}"
            );
        }
    }

    #[test]
    fn names_and_imeis_are_read() {
        assert_eq!(display_name(r#""a \"<b>\" \\;" <sip:c@d>;tag=1"#).as_deref(), Some(r#"a "<b>" \;"#));
        assert_eq!(display_name("Car 1 <sip:c@d>").as_deref(), Some("Car 1"));
        assert_eq!([display_name("sip:c@d"), display_name("\"\" <sip:c@d>")], [None, None]);
        let contact = |id| format!("<sip:c@d>;+sip.instance=\"<urn:{id}>\";x");
        assert_eq!(imei(&contact("gsma:imei:00440000-123456-0;svn=1")).as_deref(), Some("00440000-123456-0"));
        assert_eq!([imei(&contact("gsma:imei:<b")), imei(&contact("uuid:1"))], [None, None]);
    }
}
