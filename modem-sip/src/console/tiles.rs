//! The map's server: the one other place from which the page may load anything.

use anyhow::{Context, Result, ensure};
use hyper::Uri;

const PLACEHOLDERS: [&str; 3] = ["{z}", "{x}", "{y}"];

pub struct Tiles {
    pub template: String,
    /// Scheme, host and port, fit to stand in a Content-Security-Policy.
    pub origin: String,
}

impl Tiles {
    /// No error repeats the URL, which may hold a key.
    pub fn parse(template: &str) -> Result<Self> {
        let template = template.trim();
        let origin = origin_of(template)
            .context("the URL of the console's tiles is not like https://maps.example/{z}/{x}/{y}.png")?;
        Ok(Self { template: template.into(), origin })
    }
}

fn origin_of(template: &str) -> Result<String> {
    let mut example = template.to_owned();
    for placeholder in PLACEHOLDERS {
        ensure!(template.contains(placeholder), "it lacks {placeholder}");
        // No host that is taken below has this character.
        example = example.replace(placeholder, "_");
    }
    ensure!(!example.contains(['{', '}']), "it has another placeholder than those three");
    let uri: Uri = example.parse()?;
    let scheme = uri.scheme_str().filter(|scheme| ["http", "https"].contains(scheme));
    let (scheme, authority) =
        scheme.zip(uri.authority()).context("it must begin with http:// or https://")?;
    // A policy can name no other kind of host (CSP Level 3, 2.3.1).
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b".-".contains(&byte);
    let host = authority.host();
    let origin = authority.port_u16().map_or(host.into(), |port| format!("{host}:{port}"));
    ensure!(
        !host.is_empty() && host.bytes().all(is_plain) && origin == authority.as_str(),
        "its host must be one name or IPv4 address, with at most a port"
    );
    Ok(format!("{scheme}://{origin}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_plain_origin_gets_into_the_policy() {
        let origin = origin_of("https://maps.example:8443/a/{z}/{x}/{y}.png?key=1").unwrap();
        assert_eq!(origin, "https://maps.example:8443");
        for bad in [
            "https://maps.example/{z}/{x}.png",
            "https://{s}.maps.example/{z}/{x}/{y}",
            "https://{z}.maps.example/{x}/{y}",
            "https://user@maps.example/{z}/{x}/{y}",
            "https://maps.example;script-src/{z}/{x}/{y}",
            "https://maps.example:99999/{z}/{x}/{y}",
            "https://*/{z}/{x}/{y}",
            "ftp://maps.example/{z}/{x}/{y}",
            "/{z}/{x}/{y}",
        ] {
            assert!(origin_of(bad).is_err(), "{bad}");
        }
    }
}
