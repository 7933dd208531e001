//! SIP saved as text gives its MSD as it was sent, or not at all.

use super::{Folder, assert_has};
use modem_media::recording::{Hints, read};
use modem_media::{Signal, Sink, Track};
use modem_text::hex;

const MSD: &str = "0324101A04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020";
const MSD_TYPE: &str = "application/EmergencyCallData.eCall.MSD";

fn message(start: &str, content_type: &str, body: &[u8]) -> Vec<u8> {
    let head = format!(
        "{start}\r\nFrom: <tel:+9991>;tag=1\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\nContent-Type: {content_type}\r\n\
         Content-Length: {}\r\n\r\n",
        body.len()
    );
    [head.as_bytes(), body].concat()
}

fn invite(msd: &[u8]) -> Vec<u8> {
    let body =
        [format!("--b\r\nContent-Type: {MSD_TYPE}\r\n\r\n").as_bytes(), msd, b"\r\n--b--\r\n"].concat();
    message("INVITE urn:service:sos.ecall.automatic SIP/2.0", "multipart/mixed;boundary=b", &body)
}

fn answer() -> Vec<u8> {
    let ack = "<EmergencyCallData.Control xmlns=\"urn:ietf:params:xml:ns:EmergencyCallData:control\">\r\n\
        <ack ref=\"m\" received=\"true\"/>\r\n</EmergencyCallData.Control>\r\n";
    message("SIP/2.0 200 OK", "application/EmergencyCallData.Control+xml", ack.as_bytes())
}

fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

fn replaced(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    latin1(bytes).replace(old, new).chars().map(|c| c as u8).collect()
}

fn dotted(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|&byte| if matches!(byte, b'\n' | b' '..=b'~') { byte } else { b'.' }).collect()
}

#[test]
fn messages_are_found_in_logs_and_exports() {
    let folder = Folder::new();
    let invite = invite(&hex::decode(MSD).unwrap());
    let answer = answer();
    let log = |before: &str, after: &str| {
        [&invite, &answer].map(|message| [before.as_bytes(), message, after.as_bytes()].concat()).concat()
    };
    for text in [
        log("", ""),
        replaced(&log("", ""), "\r\n", "\n"),
        replaced(&log("", ""), "\n", "\r\n"),
        [&b"> "[..], &replaced(&log("", "\n"), "\n", "\n> ")].concat(),
        log("2026/03/01 12:00:00.000000 192.0.2.10:5060 -> 192.0.2.20:5060\n", "\n\n"),
        log("<--- Received SIP request (300 bytes) from UDP:192.0.2.10:5060 --->\n", "\n<------------->\n"),
        log("Mar  1 12:00:00 proxy kamailio[7]: INFO: <script>: ", "\n"),
        log(&"12:00:00 nothing to report\n".repeat(400), "\n"),
        ["\u{FEFF}".as_bytes(), &log("", "")].concat(),
    ] {
        folder.write("a.raw", &text);
        let out = folder.ok("decode a.raw");
        ["SIP text, 2 SIP messages", MSD, "47.2692", "acknowledges"]
            .iter()
            .for_each(|part| assert_has(&out, part));
        let json = folder.json("decode a.raw").to_string();
        assert!(["0.0.0.0", "pcap", "packet"].iter().all(|word| !json.contains(word)), "{json}");
    }
}

#[test]
fn an_msd_sent_as_text_survives_dots_and_utf16() {
    let folder = Folder::new();
    let text = [invite(MSD.as_bytes()), answer()].concat();
    for text in [dotted(&text), latin1(&text).encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        folder.write("a.txt", text);
        assert_has(&folder.ok("decode a.txt"), "47.2692");
    }
}

#[test]
fn damage_is_named_and_gives_no_position() {
    let folder = Folder::new();
    let mut msd = hex::decode(MSD).unwrap();
    let whole = invite(&msd);
    msd[25] = b'\r';
    for (text, cause) in [
        (dotted(&whole), "dots"),
        (String::from_utf8_lossy(&whole).into_owned().into_bytes(), "U+FFFD"),
        (latin1(&whole).into_bytes(), "converted to UTF-8"),
        (replaced(&whole, "\0", ""), "Content-Length"),
        (replaced(&whole, "\0", " "), "zeros as spaces"),
        (replaced(&whole, "Length: 1", "Length: 2"), "Content-Length"),
        (replaced(&whole, "Content-Length", "X"), "no Content-Length"),
        (replaced(&replaced(&invite(&msd), "\r\n", "\n"), "\r", "\n"), "line end"),
        (replaced(&whole, "\r\n", "#015#012"), "begin a line"),
        (replaced(&whole, "\r\n", "\r\n[7] "), "begin a line"),
        (invite(&[b'x'; 65_000]), "limit of 65000 bytes"),
    ] {
        for after in [Vec::new(), answer()] {
            folder.write("a.txt", [&text[..], b"\n", &after].concat());
            let ran = folder.run("decode a.txt");
            assert!(
                ran.code != 0 && !ran.out.contains("Position") && !ran.out.contains("NO MSD"),
                "{cause}: {}",
                ran.out
            );
            assert_has(&ran.err, cause);
        }
    }
}

/// Each after the sequence number of its request.
#[derive(Default)]
struct Msds(Vec<(usize, Vec<u8>)>);

impl Sink for Msds {
    fn open(&mut self, _: usize, _: Track) {}

    fn samples(&mut self, _: usize, _: &[i16]) {}

    fn close(&mut self, _: usize) {}

    fn signal(&mut self, signal: Signal) {
        let number = signal.transaction.split(' ').next().unwrap().parse().unwrap();
        self.0.extend(signal.msds.into_iter().map(|msd| (number, msd)));
    }
}

#[test]
fn no_way_of_saving_gives_another_msd() {
    const ROUNDS: usize = 1000;
    type Saving = fn(&[u8]) -> Vec<u8>;
    let savings: [Saving; 11] = [
        |text| text.to_vec(),
        |text| replaced(text, "\r\n", "\n"),
        |text| replaced(text, "\r", ""),
        |text| replaced(text, "\n", "\r\n"),
        |text| replaced(&replaced(text, "\r\n", "\n"), "\r", "\n"),
        |text| replaced(&replaced(text, "\r\n", "\n"), "\n", "\r\n"),
        |text| replaced(text, "\0", ""),
        |text| replaced(text, "\0", " "),
        |text| text.iter().map(|&byte| if byte.is_ascii() { byte } else { b'?' }).collect(),
        |text| latin1(text).into_bytes(),
        dotted,
    ];
    let mut state = 1u32;
    let mut random_msd = || {
        let mut msd = hex::decode(MSD).unwrap();
        // The low bytes of the latitude and the longitude, often with values that text treats specially.
        for at in [24, 25, 28, 29] {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let [choice, any, ..] = state.to_be_bytes();
            msd[at] = b"\r\n\0 ".get(usize::from(choice % 12)).copied().unwrap_or(any);
        }
        msd
    };
    let msds: Vec<_> = (0..ROUNDS).map(|_| random_msd()).collect();
    let bare: fn(&[u8]) -> Vec<u8> = |msd| message("INFO urn:service:sos.ecall SIP/2.0", MSD_TYPE, msd);
    for (way, save) in savings.iter().enumerate() {
        for (is_multipart, request) in [(false, bare), (true, invite)] {
            let mut text = Vec::new();
            for (number, msd) in msds.iter().enumerate() {
                text.extend(save(&replaced(&request(msd), "CSeq: 1", &format!("CSeq: {number}"))));
                text.extend(["", "\n", "\r\n", "\n\n\n\n"][number % 4].bytes());
            }
            let mut found = Msds::default();
            let _ = read(std::io::Cursor::new(text), "-".as_ref(), &Hints::default(), &mut found);
            for (number, msd) in &found.0 {
                assert_eq!(hex::encode(msd), hex::encode(&msds[*number]), "saved in way {way}");
            }
            assert!(way > 0 || !is_multipart || found.0.len() > ROUNDS * 95 / 100, "{}", found.0.len());
        }
    }
}
