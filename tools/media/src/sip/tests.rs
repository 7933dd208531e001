use super::*;
use flate2::Compression;
use flate2::read::{DeflateEncoder, GzEncoder, ZlibEncoder};
use std::io::Read;

#[test]
fn a_head_may_be_compact_folded_and_not_utf_8() {
    let bytes = b"\r\nSIP/2.0 486 Busy Here\nF : \"Stra\xDFe\" <sip:a@h>\r\n\t;tag=1\nno header\n tag=2\n\
                  Call-Info: <a>\nl: 2\ncall-info:<b>\nCSeq: 7  INVITE\n\r\n\r\n";
    let (head, body) = split(bytes).unwrap();
    let head = Head::parse(head);
    assert_eq!((head.status(), head.tag("From"), head.cseq()), (Some(486), "1", Some((7, "INVITE"))));
    assert_eq!((head.content_length(), body), (Ok(Some(2)), &b"\r\n"[..]));
    assert_eq!(Vec::from_iter(head.all("Call-Info")), ["<a>,<b>"]);
    assert_eq!(split(b"BYE sip:h SIP/2.0\r\nl: 0\r\n"), None);
}

#[test]
fn a_display_name_cannot_pose_as_anything_else() {
    let from = r#""a\";tag=x, <sip:1@h>" <sip:+49-30;npdi@h;tag=y> ; Tag = z"#;
    assert_eq!(header::entries(from).count(), 1);
    assert_eq!((header::uri(from), header::parameter(from, "tag")), ("sip:+49-30;npdi@h;tag=y", Some("z")));
}

fn inflate(encoding: &str, body: &[u8]) -> Option<(Vec<u8>, bool)> {
    let mut head = Head::parse(format!("INFO sip:h SIP/2.0\r\ne: {encoding}\r\n").as_bytes());
    let inflated = head.inflate(body);
    assert_eq!(head.get("Content-Encoding").is_empty(), inflated.is_some());
    inflated.map(|inflated| (inflated.body, inflated.is_cut))
}

#[test]
fn a_body_is_inflated_up_to_the_limit_and_only_if_it_is_sound() {
    for length in [100, MAX_INFLATED_BYTES, MAX_INFLATED_BYTES + 1, 1 << 22] {
        let plain = vec![b'-'; length];
        let mut zlib = Vec::new();
        let mut gzip = Vec::new();
        ZlibEncoder::new(&plain[..], Compression::fast()).read_to_end(&mut zlib).unwrap();
        GzEncoder::new(&plain[..], Compression::fast()).read_to_end(&mut gzip).unwrap();
        let mut raw = Vec::new();
        DeflateEncoder::new(&plain[..], Compression::fast()).read_to_end(&mut raw).unwrap();
        let is_cut = length > MAX_INFLATED_BYTES;
        for (encoding, packed) in [("Deflate", zlib), ("deflate", raw), ("gzip", gzip)] {
            let expected = plain[..length.min(MAX_INFLATED_BYTES)].to_vec();
            assert!(inflate(encoding, &packed) == Some((expected, is_cut)), "{encoding} {length}");
            assert!(inflate(encoding, &plain).is_none() && inflate("br", &packed).is_none());
            assert!(
                is_cut || inflate(encoding, &packed[..packed.len() - 5]).is_none(),
                "{encoding} {length}"
            );
        }
    }
}
