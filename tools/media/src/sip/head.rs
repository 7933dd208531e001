//! A message's first line and headers.

use super::header;

/// The only version of SIP.
pub const VERSION: &str = "SIP/2.0";

/// RFC 3261 7.3.3, with those of events, REFER and session timers.
const COMPACT_FORMS: [(&str, &str); 14] = [
    ("b", "Referred-By"),
    ("c", "Content-Type"),
    ("e", "Content-Encoding"),
    ("f", "From"),
    ("i", "Call-ID"),
    ("k", "Supported"),
    ("l", "Content-Length"),
    ("m", "Contact"),
    ("o", "Event"),
    ("r", "Refer-To"),
    ("s", "Subject"),
    ("t", "To"),
    ("v", "Via"),
    ("x", "Session-Expires"),
];

/// The name that a compact form stands for. Any other name stays as it is.
pub fn full_name(name: &str) -> &str {
    COMPACT_FORMS.iter().find(|(short, _)| short.eq_ignore_ascii_case(name)).map_or(name, |(_, full)| full)
}

/// The head of the first message, and all that follows its empty line. Lines may end in a bare LF.
pub fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let bytes = bytes.trim_ascii_start();
    (0..bytes.len()).filter(|&at| bytes[at] == b'\n').find_map(|at| {
        let (head, rest) = bytes.split_at(at + 1);
        Some((head, rest.strip_prefix(b"\r\n").or(rest.strip_prefix(b"\n"))?))
    })
}

/// Content-Length is no number.
#[derive(Debug, PartialEq)]
pub struct BadLength;

/// All of a message but its body.
#[derive(Clone)]
pub struct Head {
    /// Method, URI and version; or version, status and reason.
    pub start: [String; 3],
    /// Full names, in any case, and their values.
    pub headers: Vec<(String, String)>,
}

impl Head {
    /// Passes over a line that is no header. All of Call-Info becomes one header.
    pub fn parse(head: &[u8]) -> Self {
        let text = String::from_utf8_lossy(head);
        let mut lines = text.lines();
        let mut words = lines.next().unwrap_or("").splitn(3, ' ');
        let start = [(); 3].map(|()| words.next().unwrap_or("").into());
        let lines: Vec<_> = lines.collect();
        let headers = lines.chunk_by(|_, next| next.starts_with([' ', '\t'])).filter_map(|folded| {
            let line = folded.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ");
            let (name, value) = line.split_once(':')?;
            Some((full_name(name.trim()).into(), value.trim().into()))
        });
        let mut head = Self { start, headers: headers.collect() };
        if head.all("Call-Info").nth(1).is_some() {
            let joined = head.all("Call-Info").collect::<Vec<_>>().join(",");
            head.remove("Call-Info");
            head.headers.push(("Call-Info".into(), joined));
        }
        head
    }

    /// `None` for a request.
    pub fn status(&self) -> Option<u16> {
        self.start[1].parse().ok().filter(|status| self.start[0] == VERSION && (100..700).contains(status))
    }

    /// The values of all headers of this name.
    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.headers.iter().filter(move |(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| &**value)
    }

    /// The first header of this name, or nothing.
    pub fn get(&self, name: &str) -> &str {
        self.all(name).next().unwrap_or("")
    }

    /// The tag of From or To, or nothing.
    pub fn tag(&self, name: &str) -> &str {
        header::parameter(self.get(name), "tag").unwrap_or("")
    }

    /// The sequence number and the method.
    pub fn cseq(&self) -> Option<(u32, &str)> {
        let (number, method) = self.get("CSeq").split_once([' ', '\t'])?;
        Some((number.parse().ok()?, method.trim()))
    }

    /// `None` if it states none.
    pub fn content_length(&self) -> Result<Option<usize>, BadLength> {
        match self.get("Content-Length") {
            "" => Ok(None),
            text if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                Ok(Some(text.parse().unwrap_or(usize::MAX)))
            }
            _ => Err(BadLength),
        }
    }

    pub(super) fn remove(&mut self, name: &str) {
        self.headers.retain(|(key, _)| !key.eq_ignore_ascii_case(name));
    }
}
