//! The parts of a header's value. They stay text, so that what we echo is what we were sent.

use rsipstack::sip::Uri;

/// A fresh tag, branch or id that nobody can guess.
pub fn token() -> String {
    format!("{:016x}", crate::random::random::<u64>())
}

/// Splits at each `separator` outside quotes and angle brackets.
fn split(value: &str, separator: char) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut is_escaped, mut is_bracketed) = (false, false, false);
    let is_separator = move |c| {
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = is_quoted,
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '<' | '>' => is_bracketed = c == '<',
            _ => return c == separator && !is_bracketed,
        }
        false
    };
    value.split(is_separator).map(str::trim)
}

pub fn entries(value: &str) -> impl Iterator<Item = &str> {
    split(value, ',').filter(|entry| !entry.is_empty())
}

/// The value without its parameters.
pub fn base(value: &str) -> &str {
    split(value, ';').next().unwrap_or("")
}

/// A parameter's value, which is empty for a flag.
pub fn parameter<'a>(value: &'a str, name: &str) -> Option<&'a str> {
    let mut pairs = split(value, ';').skip(1).map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs.find(|(key, _)| key.trim().eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
}

/// The URI of a From, To, Contact or the like.
pub fn uri(value: &str) -> &str {
    let address = base(value);
    address.rsplit_once('<').map_or(address, |(_, uri)| uri.trim_end_matches('>'))
}

/// The digits of a `sip:` or `tel:` URI whose user is a telephone number.
pub fn number(uri: &str) -> Option<String> {
    let user = uri.split_once(':')?.1.split(['@', ';']).next()?.replace("%2B", "+").replace("%2b", "+");
    let digits: String = user.trim_start_matches('+').chars().filter(|&c| !"-.()".contains(c)).collect();
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}

/// An argument that will stand in a header: a `sip:`, `sips:` or `tel:` URI.
pub fn parse_uri(text: &str) -> Result<Uri, &'static str> {
    let is_plain = text.chars().all(|c| c.is_ascii_graphic() && !"<>\"".contains(c));
    let has_scheme = text
        .split_once(':')
        .is_some_and(|(scheme, _)| ["sip", "sips", "tel"].contains(&&*scheme.to_lowercase()));
    Uri::try_from(text).ok().filter(|_| is_plain && has_scheme).ok_or("it is not like sip:name@host:5060")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_display_name_cannot_pose_as_anything_else() {
        let from = r#""a\";tag=x, <sip:1@h>" <sip:+49-30;npdi@h;tag=y> ; Tag = z"#;
        assert_eq!(entries(from).count(), 1);
        assert_eq!((uri(from), parameter(from, "tag")), ("sip:+49-30;npdi@h;tag=y", Some("z")));
    }

    #[test]
    fn a_number_is_its_digits() {
        for form in ["tel:+49-30", "sip:4930@h", "sip:%2B4930;npdi@h;user=phone"] {
            assert_eq!(number(form).as_deref(), Some("4930"), "{form}");
        }
        assert_eq!(number("sip:anonymous@anonymous.invalid"), None);
    }
}
