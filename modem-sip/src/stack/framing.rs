//! Finds the messages in a datagram or a stream, and steps over what is too long (RFC 3261 18.3).

use super::message::Message;
use crate::clock::timeout;
use modem_media::sip;
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};

/// Head and body together (RFC 3261 18.1.1).
pub const MAX_MESSAGE_BYTES: usize = 65_535;
/// For the start of a body that is too long, where an MSD may be, before the message is refused without.
const EXCERPT_TIME: Duration = Duration::from_millis(500);
/// What a refusal and the search for the next message need.
const VITAL_HEADERS: [&str; 6] = ["Content-Length", "Via", "From", "To", "Call-ID", "CSeq"];

/// A status and its cause.
pub type Fault = (u16, &'static str);
const TOO_LONG: Fault = (413, "the message is longer than 65535 bytes");
const BAD_LENGTH: Fault = (400, "Content-Length is no number");

/// A message with as much of its body as was read.
pub struct Frame {
    pub message: Message,
    pub fault: Option<Fault>,
}

impl Frame {
    fn inflated(mut message: Message, mut fault: Option<Fault>) -> Self {
        if let Some(inflated) = message.head.inflate(&message.body) {
            message.body = inflated.body;
            fault = fault.or(inflated.is_cut.then_some((413, "the body inflates to more than 65535 bytes")));
        }
        Self { message, fault }
    }
}

fn parse(head: &[u8]) -> Option<Frame> {
    if let Some(message) = Message::parse_head(head) {
        return Some(Frame { message, fault: None });
    }
    // The headers may still say where the message ends, and whom to tell.
    let start = if head.starts_with(b"SIP/") { "SIP/2.0 500 ?\r\n" } else { "? ? SIP/2.0\r\n" };
    let message = Message::parse_head(&[start.as_bytes(), head].concat())?;
    (!message.get("Via").is_empty())
        .then_some(Frame { message, fault: Some((400, "the first line is wrong")) })
}

pub fn datagram(bytes: &[u8]) -> Option<Frame> {
    let (head, rest) = sip::split(bytes).unwrap_or((bytes.trim_ascii_start(), &[]));
    let Frame { mut message, fault } = parse(head)?;
    let body = message.content_length().or(Err(BAD_LENGTH)).and_then(|stated| match stated {
        None => Ok(rest),
        Some(length) if length > MAX_MESSAGE_BYTES => Err(TOO_LONG),
        Some(length) => rest.get(..length).ok_or((400, "the body is shorter than Content-Length")),
    });
    message.body = body.unwrap_or(rest).into();
    Some(Frame::inflated(message, fault.or(body.err())))
}

/// What comes next on a stream.
pub enum Start {
    Message,
    /// RFC 5626 4.4.1.
    KeepAlive,
}

/// Each method gives `None` once the stream has ended, or the next message cannot be found.
pub struct Reader<R> {
    pub stream: BufReader<R>,
    /// What is left of the last message, if that is known.
    unread: Option<u64>,
}

impl<R: AsyncRead + Unpin> Reader<R> {
    pub fn new(stream: R) -> Self {
        Self { stream: BufReader::new(stream), unread: Some(0) }
    }

    /// Cancel-safe.
    pub async fn start(&mut self) -> Option<Start> {
        loop {
            let bytes = self.stream.fill_buf().await.ok().filter(|bytes| !bytes.is_empty())?;
            let blanks = bytes.len() - bytes.trim_ascii_start().len();
            let is_keep_alive = bytes == b"\r\n\r\n";
            self.stream.consume(blanks);
            match blanks {
                0 => return Some(Start::Message),
                _ if is_keep_alive => return Some(Start::KeepAlive),
                _ => {}
            }
        }
    }

    pub async fn frame(&mut self) -> Option<Frame> {
        let (head, head_bytes) = self.head().await?;
        let Frame { mut message, fault } = parse(&head)?;
        let Ok(length) = message.content_length().map(|length| length.unwrap_or(0) as u64) else {
            self.unread = None;
            return Some(Frame { message, fault: Some(BAD_LENGTH) });
        };
        let fits = length.saturating_add(head_bytes as u64) <= MAX_MESSAGE_BYTES as u64;
        let mut body = (&mut self.stream).take(length.min(MAX_MESSAGE_BYTES as u64));
        let read = body.read_to_end(&mut message.body);
        if fits {
            read.await.ok().filter(|&count| count as u64 == length)?;
        } else {
            timeout(EXCERPT_TIME, read).await;
        }
        self.unread = Some(length - message.body.len() as u64);
        Some(Frame::inflated(message, fault.or((!fits).then_some(TOO_LONG))))
    }

    pub async fn skip_rest(&mut self) -> Option<()> {
        let mut rest = (&mut self.stream).take(self.unread?);
        tokio::io::copy(&mut rest, &mut tokio::io::sink()).await.ok().map(drop)
    }

    /// The lines that are kept, and the length of all. Past the limit, only the vital ones are kept.
    async fn head(&mut self) -> Option<(Vec<u8>, usize)> {
        let mut head = Vec::new();
        let mut total = 0usize;
        let mut is_vital = false;
        loop {
            let (line, length) = self.line().await?;
            total = total.saturating_add(length);
            if line == b"\r\n" || line == b"\n" {
                return Some((head, total));
            }
            if !line.starts_with(b" ") && !line.starts_with(b"\t") {
                let name = line.split(|&byte| byte == b':').next().unwrap_or_default().trim_ascii();
                let name = sip::full_name(str::from_utf8(name).unwrap_or(""));
                is_vital = VITAL_HEADERS.iter().any(|vital| vital.eq_ignore_ascii_case(name));
            }
            if total <= MAX_MESSAGE_BYTES || is_vital || head.is_empty() {
                head.extend(line);
            }
            if head.len() > 4 * MAX_MESSAGE_BYTES {
                return None;
            }
        }
    }

    /// A line, cut short at the limit, and its whole length.
    async fn line(&mut self) -> Option<(Vec<u8>, usize)> {
        let mut line = Vec::new();
        let mut length = 0usize;
        while !line.ends_with(b"\n") {
            line.truncate(MAX_MESSAGE_BYTES);
            let mut piece = (&mut self.stream).take(MAX_MESSAGE_BYTES as u64);
            let count = piece.read_until(b'\n', &mut line).await.ok().filter(|&count| count > 0)?;
            length = length.saturating_add(count);
        }
        Some((line, length))
    }
}
