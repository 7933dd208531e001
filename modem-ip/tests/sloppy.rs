//! However sloppily an MSD is packed, it is read byte for byte, and nothing else passes for one.

use base64::prelude::*;
use fastrand::Rng;
use modem_ip::ims::{Error, Incoming, MAX_READ_BYTES, centre};
use modem_msd::{Msd, Position};

const TYPE: &str = "Content-Type: application/EmergencyCallData.eCall.MSD";
const MIXED: &str = "multipart/mixed;boundary=sep";
const SDP: &str = "Content-Type: application/sdp\r\n\r\nv=0\r\n";

/// A random one, with bytes in it that a careless reader takes for framing.
fn awkward_msd(rng: &mut Rng) -> Vec<u8> {
    let mut msd = Msd::new("ZZZEXAMPLE0000112".parse().unwrap());
    msd.timestamp = Some(rng.u32(1..));
    msd.position = Some(Position { latitude_mas: rng.i32(0..324_000_000), longitude_mas: 7 });
    let mut bytes = msd.encode().unwrap().to_vec();
    // These bytes lie within the timestamp.
    let awkward: [&[u8]; 7] = [b"\r\n", b"\n\n", b"\n--", b"\n\r\n", b"=41", b"\0 \n", b""];
    let awkward = rng.choice(awkward).unwrap();
    bytes[20..][..awkward.len()].copy_from_slice(awkward);
    bytes.resize(if rng.bool() { 140 } else { bytes.len() }, 0);
    bytes
}

fn msd() -> Vec<u8> {
    Msd::new("ZZZEXAMPLE0000112".parse().unwrap()).encode().unwrap().to_vec()
}

/// The usable MSD in a body whose Call-Info names `m@v`, and the first error.
fn read(content_type: &str, body: &[u8]) -> (Option<Vec<u8>>, Option<Error>) {
    let incoming =
        Incoming { content_type, call_info: "<cid:m@v>;purpose=EmergencyCallData.eCall.MSD", body };
    let mut buffer = [0; 140];
    let contents = incoming.unpacked(&mut buffer);
    (contents.msd.filter(centre::is_usable).map(|msd| msd.bytes.into()), contents.error)
}

fn around(before: &str, content: &[u8], after: &str) -> Vec<u8> {
    [
        before.replace("TYPE", TYPE).replace("SDP", SDP).as_bytes(),
        content,
        after.replace("SDP", SDP).as_bytes(),
    ]
    .concat()
}

fn hex(bytes: &[u8], before_each: &str) -> String {
    bytes.iter().map(|byte| format!("{before_each}{byte:02X}")).collect()
}

/// The name for Content-Transfer-Encoding, and the text.
fn encodings(bytes: &[u8]) -> [(&'static str, Vec<u8>); 8] {
    let fold = |text: String, end: &str| text.as_bytes().chunks(24).collect::<Vec<_>>().join(end.as_bytes());
    let printable =
        |&byte: &u8| if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { hex(&[byte], "=") };
    [
        ("binary", bytes.into()),
        ("base64", BASE64_STANDARD.encode(bytes).into()),
        ("BASE64", fold(BASE64_STANDARD_NO_PAD.encode(bytes), "\r\n")),
        ("base64", BASE64_URL_SAFE.encode(bytes).into()),
        ("quoted-printable", fold(hex(bytes, "="), "=\r\n")),
        ("Quoted-Printable", bytes.iter().map(printable).collect::<String>().into()),
        ("hex", hex(bytes, " ").into()),
        ("base16", format!("0x{}", hex(bytes, "").to_lowercase()).into()),
    ]
}

const BAD_ENDS: [&str; 11] = [
    "",
    "\r\n",
    "\r\n--sep-",
    "\r\n--se",
    "\r\n-sep--\r\n",
    "\r\nsep--\r\n",
    "\r\n--SEP--\r\n\r\n",
    "\r\n--other--\r\n",
    "\r\n--sep--\0\r\nepilogue",
    "--sep--\r\n",
    "--sep",
];

#[test]
fn a_bad_last_delimiter_is_named_and_costs_nothing() {
    for end in BAD_ENDS {
        let body = around("--sep\r\nTYPE\r\n\r\n", &msd(), end);
        assert_eq!(read(MIXED, &body), (Some(msd()), Some(Error::Part)), "{end:?}");
    }
}

#[test]
fn what_is_left_of_a_delimiter_never_completes_an_msd() {
    let whole = msd();
    for (end, missing) in BAD_ENDS.into_iter().flat_map(|end| (1..12).map(move |missing| (end, missing))) {
        let cut = &whole[..whole.len() - missing];
        let body = around("--sep\r\nTYPE\r\n\r\n", cut, end);
        let contents = Incoming { content_type: MIXED, call_info: "", body: &body }.contents();
        assert_eq!(contents.msd.unwrap().bytes, cut, "{end:?}");
    }
}

#[test]
fn the_body_shows_a_boundary_that_the_header_does_not() {
    let body = around("\r\n--sep\r\nTYPE\r\n\r\n", &msd(), "\r\n--sep--");
    for header in [
        "multipart/mixed",
        "multipart/related;boundary=",
        "multipart/mixed;boundary=--sep",
        "application/sdp",
        "",
    ] {
        assert_eq!(read(header, &body), (Some(msd()), Some(Error::Boundary)), "{header}");
    }
}

#[test]
fn slips_in_the_framing_cost_neither_the_msd_nor_the_session() {
    for (before, after) in [
        ("SDP\r\n--sep\r\nTYPE\r\n\r\n", "\r\n--sep--"),
        ("--sep\r\nSDP--sep\r\n\r\n\r\nTYPE\r\n\r\n\r\n", "\r\n\r\n\r\n--sep--"),
        ("--sep\r\nSDP\r\n--sep--\r\n--sep\r\nTYPE\r\n\r\n", "\r\n--sep\r\n"),
        ("--sep\r\nTYPE\r\n", "--sep\r\nSDP\r\n--sep--"),
        ("--sep\nTYPE\n\n", "\r\n--sep\r\nContent-Type: application/sdp\r\nv=0\r\n\r\n--sep--"),
        ("--sep\r\nno headers\r\n--sep\r\n--sep\r\nSDP\r\n--sep\r\nno colon\r\nTYPE\r\n \t\r\n", "\n--sep--"),
    ] {
        let body = around(before, &msd(), after);
        let contents = Incoming { content_type: MIXED, call_info: "", body: &body }.contents();
        assert_eq!(contents.msd.map(|msd| msd.bytes), Some(&*msd()), "{before:?}");
        assert_eq!(contents.sdp.map(<[u8]>::trim_ascii), Some(&b"v=0"[..]), "{before:?}");
    }
}

#[test]
fn an_msd_is_known_by_its_type_or_by_call_info_or_by_itself() {
    for (headers, is_found) in [
        ("content-type: APPLICATION/EMERGENCYCALLDATA.ECALL.MSD; x=y", true),
        ("Content-Type: application/emergencyCallData.eCall.MSD+per", true),
        ("c: application/emergencyCall.eCall.MSD", true),
        ("Content-Type: text/plain\r\nContent-ID: m@v", true),
        ("Content-Type: application/octet-stream", true),
        ("Content-ID: <other>", true),
        ("Content-Type: text/plain\r\nContent-ID: <other>", false),
    ] {
        let body = around(&format!("--sep\r\n{headers}\r\n\r\n"), &msd(), "\r\n--sep--");
        assert_eq!(read(MIXED, &body), (is_found.then(msd), None), "{headers}");
    }
    let misnamed = "--sep\r\nContent-ID: <m@v>\r\nSDP\r\n--sep\r\nTYPE\r\n\r\nbad\r\n--sep\r\nTYPE\r\n\r\n";
    assert_eq!(read(MIXED, &around(misnamed, &msd(), "\r\n--sep--")), (Some(msd()), None));
    assert_eq!(read("text/plain", &msd()), (Some(msd()), None));
}

#[test]
fn a_limit_that_is_passed_spares_the_msd() {
    let last = around("--sep\r\nTYPE\r\n\r\n", &msd(), "\r\n--sep\r\n\r\n");
    let filled =
        |length: usize| [b"--sep\r\n\r\n", &*vec![b'x'; length - last.len() - 11], b"\r\n", &last].concat();
    assert_eq!(read(MIXED, &filled(MAX_READ_BYTES)), (Some(msd()), None));
    assert_eq!(read(MIXED, &[&*last, &[b'x'; MAX_READ_BYTES]].concat()), (Some(msd()), Some(Error::TooLong)));
    let deep: String =
        (0..99).map(|n| format!("Content-Type: multipart/mixed;boundary={n}x\r\n\r\n--{n}x\r\n")).collect();
    for others in ["--sep\r\n\r\n".repeat(5000), format!("--sep\r\n{deep}")] {
        assert_eq!(
            read(MIXED, &[others.as_bytes(), &last].concat()),
            (Some(msd()), Some(Error::TooManyParts))
        );
    }
}

#[test]
fn a_reader_with_no_buffer_does_not_acknowledge_what_it_has_not_unpacked() {
    let text = BASE64_STANDARD.encode(msd());
    let body =
        around("--sep\r\nTYPE\r\nContent-Transfer-Encoding: base64\r\n\r\n", text.as_bytes(), "\r\n--sep--");
    let msd = Incoming { content_type: MIXED, call_info: "", body: &body }.contents().msd.unwrap();
    assert_eq!((msd.bytes, centre::is_usable(&msd)), (text.as_bytes(), false));
}

#[test]
fn every_part_can_be_walked_and_unpacked() {
    let body =
        b"--sep\r\nContent-Type: multipart/mixed;boundary=in\r\n\r\n--in\r\nContent-Type: a/b; c=d\r\n\
        X: Stra\xDFe\r\nContent-Transfer-Encoding: base64\r\n\r\naGk=\r\n--in--\r\n--sep\r\n\
        Content-Transfer-Encoding: base64\r\n\r\na*Gk\r\n--sep--";
    let incoming = Incoming { content_type: MIXED, call_info: "", body };
    let [first, second] = incoming.parts().map(Result::unwrap).collect::<Vec<_>>()[..] else { panic!() };
    assert_eq!((first.media_type(), first.header("x")), ("a/b", Some("Stra")));
    assert_eq!(first.unpack(&mut [0; 2]), Ok(&b"hi"[..]));
    assert_eq!(first.unpack(&mut [0; 1]), Err(Error::Buffer));
    assert_eq!(second.unpack(&mut [0; 9]), Err(Error::Encoding));
}

/// A Content-Type and a body with `bytes` as its MSD, and any mixture of mistakes.
fn pack(rng: &mut Rng, bytes: &[u8]) -> (&'static str, Vec<u8>) {
    let end = rng.choice(["\r\n", "\n"]).unwrap();
    let (name, content) = rng.choice(encodings(bytes)).unwrap();
    let name = rng.choice([name, name, "binary", "base64", "quoted-printable"]).unwrap();
    let encoding = if rng.bool() { format!("Content-Transfer-Encoding: {name}{end}") } else { String::new() };
    let kind = rng.choice([TYPE, "content-id:<m@v>"]).unwrap();
    let stray = end.repeat(rng.usize(..2));
    let mut parts = vec![around(&format!("{stray}{kind}{end}{encoding}{end}{stray}"), &content, &stray)];
    for _ in 0..rng.choice([0, 1, 2, 20]).unwrap() {
        let others: [&[u8]; 4] = [
            SDP.as_bytes(),
            b"Subject: \xDF\r\n\r\nx",
            b"\xFF\0broken",
            b"Content-Type: multipart/x\r\n\r\n",
        ];
        parts.insert(rng.usize(..=parts.len()), rng.choice(others).unwrap().into());
    }
    let body = around(&format!("{stray}--sep{end}"), &parts.join(format!("{end}--sep{end}").as_bytes()), "");
    let last = if rng.bool() { "\r\n--sep--\r\n" } else { rng.choice(BAD_ENDS).unwrap() };
    (rng.choice([MIXED, "multipart/mixed"]).unwrap(), [body, last.replace("\r\n", end).into()].concat())
}

#[test]
fn any_mixture_of_mistakes_gives_the_msd_and_rubbish_gives_none() {
    let rng = &mut Rng::with_seed(8147);
    for _ in 0..5000 {
        let msd = awkward_msd(rng);
        let (content_type, body) = pack(rng, &msd);
        assert_eq!(read(content_type, &body).0, Some(msd.clone()), "{}", body.escape_ascii());

        let rubbish: Vec<u8> = (0..rng.usize(..150)).map(|_| rng.u8(..)).collect();
        let cut = &msd[..rng.usize(..28)];
        for bad in [&rubbish, cut] {
            let (content_type, body) = pack(rng, bad);
            assert_eq!(read(content_type, &body).0, None, "{}", body.escape_ascii());
        }
    }
}
