//! The parts of a header's value, and the tokens and URIs that we put there.

pub use modem_media::sip::header::{base, entries, parameter, uri};

/// A fresh tag, branch or id that nobody can guess.
pub fn token() -> String {
    format!("{:016x}", crate::random::random::<u64>())
}

/// The digits of a `sip:` or `tel:` URI whose user is a telephone number.
pub fn number(uri: &str) -> Option<String> {
    let user = uri.split_once(':')?.1.split(['@', ';']).next()?.replace("%2B", "+").replace("%2b", "+");
    let digits: String = user.trim_start_matches('+').chars().filter(|&c| !"-.()".contains(c)).collect();
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}

/// Whether two URIs name the same party, whatever their parameters, or the same telephone number.
pub fn is_same(one: &str, other: &str) -> bool {
    let bare =
        |uri: &str| uri.split([';', '?']).next().unwrap_or("").trim_end_matches(":5060").to_lowercase();
    bare(one) == bare(other) || number(one).is_some_and(|digits| number(other) == Some(digits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_its_digits() {
        for form in ["tel:+49-30", "sip:4930@h", "sip:%2B4930;npdi@h;user=phone"] {
            assert_eq!(number(form).as_deref(), Some("4930"), "{form}");
        }
        assert_eq!(number("sip:anonymous@anonymous.invalid"), None);
    }
}
