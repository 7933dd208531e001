//! The parts of a header's value. They stay text, so that what we echo is what we were sent.

/// Splits at each `separator` outside quotes and angle brackets.
fn split(value: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let mut is_escaped = false;
    let mut is_bracketed = false;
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

/// The entries of a list.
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
