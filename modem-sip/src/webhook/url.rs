//! Where the webhook posts.

use base64::prelude::{BASE64_STANDARD, Engine};
use hyper::Uri;
use percent_encoding::percent_decode_str;
use std::fmt;
use std::str::FromStr;

/// An http or https URL. It shows only its scheme, host and port, since the rest may hold secrets.
#[derive(Clone)]
pub struct Url {
    /// With no user or password.
    pub(super) uri: Uri,
    /// The value of the Authorization header (RFC 7617).
    pub(super) authorization: Option<String>,
}

impl FromStr for Url {
    /// It never quotes the URL.
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
        let (scheme, rest) = text.split_once("://").unwrap_or_default();
        let scheme = scheme.to_ascii_lowercase();
        if scheme != "http" && scheme != "https" {
            return Err("it must begin with http:// or https://");
        }
        if !rest.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err("it has a space or a character outside ASCII: write that with %, as in %20");
        }
        let (authority, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        // Otherwise the start of such a password would pass for the host, and be printed.
        if path.contains('@') {
            return Err("write /, ? and # in a password as %2F, %3F and %23, and @ after the host as %40");
        }
        let (user, host) =
            authority.rsplit_once('@').map_or((None, authority), |(user, host)| (Some(user), host));
        let uri: Uri =
            format!("{scheme}://{host}{path}").parse().map_err(|_| "its host or path is malformed")?;
        let name = uri.host().filter(|name| !name.is_empty()).ok_or("it names no host")?;
        if name != host && uri.port_u16().is_none_or(|port| port == 0) {
            return Err("its port must be from 1 to 65535");
        }
        let authorization = user.map(|user| {
            let pair = if user.contains(':') { user.into() } else { format!("{user}:") };
            format!("Basic {}", BASE64_STANDARD.encode(percent_decode_str(&pair).collect::<Vec<_>>()))
        });
        Ok(Self { uri, authorization })
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let authority = self.uri.authority().map_or("", |authority| authority.as_str());
        write!(f, "{}://{authority}", self.uri.scheme_str().unwrap_or(""))
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_go_into_a_header_and_never_show() {
        // The example of RFC 7617 2.
        let url: Url = " HTTPS://Aladdin:open%20sesame@[::1]:8443/in?key=k\r\n".parse().unwrap();
        assert_eq!(url.authorization.as_deref(), Some("Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="));
        assert_eq!(url.uri, "https://[::1]:8443/in?key=k");
        assert_eq!(format!("{url} {url:?}"), "https://[::1]:8443 https://[::1]:8443");
    }

    #[test]
    fn a_bad_url_is_refused_with_its_cause() {
        for (text, cause) in [
            ("localhost:80/in", "must begin"),
            ("ftp://localhost", "must begin"),
            ("http://", "host"),
            ("http://:80/", "host"),
            ("http://localhost:65536", "port"),
            ("http://localhost:0", "port"),
            ("http://user:secret", "port"),
            ("http://localhost/a b", "space"),
            ("http://user:12/34@localhost", "password"),
        ] {
            assert!(text.parse::<Url>().unwrap_err().contains(cause), "{text}");
        }
    }
}
