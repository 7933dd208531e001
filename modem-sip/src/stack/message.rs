//! A SIP message. The head is text and the body is bytes.

use super::{header, status};
use modem_ip::ims::{self, Contents, Incoming, Outgoing};
use modem_media::sip::{Head, VERSION};
use std::ops::Deref;

#[derive(Clone)]
pub struct Message {
    pub(super) head: Head,
    pub body: Vec<u8>,
}

impl Deref for Message {
    type Target = Head;

    fn deref(&self) -> &Head {
        &self.head
    }
}

impl Message {
    fn new(start: [&str; 3]) -> Self {
        Self { head: Head { start: start.map(String::from), headers: Vec::new() }, body: Vec::new() }
    }

    pub fn request(method: &str, uri: &str) -> Self {
        Self::new([method, uri, VERSION])
    }

    /// A response to this request. `tag` goes in To unless that has one.
    pub fn response(&self, status: u16, tag: &str) -> Self {
        let mut response = Self::new([VERSION, &status.to_string(), status::phrase(status)]);
        let routes = (self.method() == "INVITE" && (101..300).contains(&status)).then_some("Record-Route");
        for name in ["Via", "From", "To", "Call-ID", "CSeq"].into_iter().chain(routes) {
            response.head.headers.extend(self.all(name).map(|value| (name.into(), value.into())));
        }
        if status > 100 && self.tag("To").is_empty() && !tag.is_empty() {
            response.set("To", format!("{};tag={tag}", self.get("To")));
        }
        response
    }

    /// What stands for the response to this request when none comes (RFC 3261 8.1.3.1).
    pub fn timed_out(&self) -> Self {
        self.response(408, "").because("no final response came in 32 s")
    }

    /// The CANCEL of this INVITE, or the ACK of its refusal (RFC 3261 9.1, 17.1.1.3).
    pub(super) fn companion(&self, method: &str, to: &str) -> Self {
        let mut message =
            Self::request(method, self.uri()).with("Via", self.list("Via").next().unwrap_or(""));
        for name in ["Max-Forwards", "Route", "From", "Call-ID"] {
            message.head.headers.extend(self.all(name).map(|value| (name.into(), value.into())));
        }
        message.with("To", to).with("CSeq", format!("{} {method}", self.number()))
    }

    /// Reads everything before the empty line.
    pub fn parse_head(head: &[u8]) -> Option<Self> {
        let head = Head::parse(head);
        let is_sip = head.status().is_some() || head.start[2].eq_ignore_ascii_case(VERSION);
        is_sip.then_some(Self { head, body: Vec::new() })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let headers = self.headers.iter().filter(|(name, _)| !name.eq_ignore_ascii_case("Content-Length"));
        let headers = headers.map(|(name, value)| format!("{name}: {value}"));
        let end = [format!("Content-Length: {}", self.body.len()), String::new()];
        let lines = [self.start.join(" ")].into_iter().chain(headers).chain(end);
        // Nothing that we echo may begin a new line.
        let head: String =
            lines.map(|line| line.replace(|c: char| c.is_ascii_control(), " ") + "\r\n").collect();
        [head.as_bytes(), &self.body].concat()
    }

    pub fn is_success(&self) -> bool {
        matches!(self.status(), Some(200..300))
    }

    /// A response's status, reason and any warning, for people.
    pub fn outcome(&self) -> String {
        let warning = self.get("Warning").split('"').nth(1).map(|text| format!(" ({text})"));
        format!("{} {}{}", self.start[1], self.start[2], warning.unwrap_or_default())
    }

    pub fn method(&self) -> &str {
        &self.start[0]
    }

    pub fn uri(&self) -> &str {
        &self.start[1]
    }

    /// Whether it has such a header, even an empty one.
    pub fn contains(&self, name: &str) -> bool {
        self.all(name).next().is_some()
    }

    /// The entries of all headers of this name.
    pub fn list<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.all(name).flat_map(header::entries)
    }

    pub fn branch(&self) -> &str {
        self.list("Via").next().and_then(|via| header::parameter(via, "branch")).unwrap_or("")
    }

    /// The number in CSeq.
    pub(super) fn number(&self) -> u32 {
        self.cseq().map_or(0, |(number, _)| number)
    }

    /// Whether a header, less its parameters, is `value`.
    pub fn has(&self, name: &str, value: &str) -> bool {
        self.list(name).any(|entry| header::base(entry).eq_ignore_ascii_case(value))
    }

    /// Who sent this request: the network's word for it, or else the sender's.
    pub fn identities(&self) -> impl Iterator<Item = &str> {
        self.list("P-Asserted-Identity").chain([self.get("From")]).map(header::uri)
    }

    /// Replaces the first header of this name.
    pub fn set(&mut self, name: &str, value: String) {
        if let Some(header) = self.head.headers.iter_mut().find(|(key, _)| key.eq_ignore_ascii_case(name)) {
            header.1 = value;
        }
    }

    pub fn with(mut self, name: &str, value: impl Into<String>) -> Self {
        self.head.headers.push((name.into(), value.into()));
        self
    }

    /// Adds a header, unless there is one of this name.
    pub(super) fn with_default(self, name: &str, value: impl Into<String>) -> Self {
        if self.contains(name) { self } else { self.with(name, value) }
    }

    /// Names the cause of a refusal.
    pub fn because(self, cause: impl ToString) -> Self {
        self.with("Warning", format!("399 ecall \"{}\"", cause.to_string().replace(['"', '\\'], "'")))
    }

    pub fn with_body(self, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), ..self.with("Content-Type", content_type) }
    }

    /// Adds an RFC 8147 body, with the headers that go with it.
    pub fn with_parts(self, parts: &Outgoing) -> Self {
        let mut buffer = vec![0; parts.length().unwrap_or_default()];
        let written = parts.write(&mut buffer).expect("our ids are plain, and an MSD is bounded");
        self.with_call_info(written.call_info).with_body(written.content_type, written.body)
    }

    /// Names a part of RFC 8147. An INFO gets the headers of its package too (RFC 6086 4.2.1, 4.3.1).
    pub fn with_call_info(mut self, call_info: &str) -> Self {
        if self.method() == "INFO" {
            self = self.with("Info-Package", ims::INFO_PACKAGE).with("Content-Disposition", "Info-Package");
        }
        self.with("Call-Info", call_info)
    }

    pub fn contents(&self) -> Contents<'_> {
        let call_info = self.get("Call-Info");
        Incoming { content_type: self.get("Content-Type"), call_info, body: &self.body }.contents()
    }
}
