//! The secret that every request for data or an action must show.

use crate::random::random;
use anyhow::{Context, Result, ensure};
use modem_text::decode_text;
use ring::hmac::{self, HMAC_SHA256, Key, Tag};
use std::fs::File;
use std::io::Read;
use std::path::Path;

const MAX_FILE_BYTES: usize = 4096;

/// Only its HMAC is kept, so that a comparison's time shows neither its text nor its length.
pub struct Token {
    key: Key,
    tag: Tag,
}

impl Token {
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
        let token = read.map_err(Into::into).and_then(|_| Self::parse(&bytes));
        token.with_context(|| format!("cannot take the console's token from {}", path.display()))
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        ensure!(bytes.len() <= MAX_FILE_BYTES, "the file has more than {MAX_FILE_BYTES} bytes");
        let text = decode_text(bytes);
        let text = text.trim();
        ensure!(!text.is_empty(), "the file is empty: fill it, as with `openssl rand -hex 16`");
        ensure!(!text.contains(['\r', '\n']), "the file has several lines, and must have only the token");
        ensure!(
            text.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' '),
            "a browser can send only printable ASCII, and the token has other characters"
        );
        let key = Key::new(HMAC_SHA256, &random::<[u8; 32]>());
        Ok(Self { tag: hmac::sign(&key, text.as_bytes()), key })
    }

    /// Whether the value of an Authorization header has it (RFC 6750 2.1).
    pub fn is_in(&self, authorization: &str) -> bool {
        authorization.split_once(' ').is_some_and(|(scheme, given)| {
            scheme.eq_ignore_ascii_case("Bearer")
                && hmac::verify(&self.key, given.trim().as_bytes(), self.tag.as_ref()).is_ok()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_is_read_as_any_editor_saves_it_and_must_be_given_whole() {
        for bytes in [&b"a b"[..], b"\xEF\xBB\xBFa b\r\n", b"\n \ta b \n\n", b"\xFF\xFEa\0 \0b\0\r\0\n\0"] {
            let token = Token::parse(bytes).unwrap();
            assert!(token.is_in("Bearer a b") && token.is_in("bearer  a b"), "{bytes:?}");
            for wrong in
                ["", "a b", "Bearer", "Bearer ", "Bearer a", "Bearer a bc", "Bearer A B", "Basic a b"]
            {
                assert!(!token.is_in(wrong), "{wrong}");
            }
        }
    }

    #[test]
    fn a_token_that_no_browser_could_send_is_refused() {
        for (bytes, cause) in [
            (&b"\xEF\xBB\xBF \r\n"[..], "empty"),
            (b"a\nb", "several lines"),
            (b"caf\xC3\xA9", "ASCII"),
            (&[b'a'; MAX_FILE_BYTES + 1], "more than"),
        ] {
            assert!(Token::parse(bytes).err().unwrap().to_string().contains(cause), "{cause}");
        }
    }
}
