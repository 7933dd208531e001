//! SIP messages, their SDP and their PIDF-LO, on a damaged INVITE. Nothing that we echo may begin a line of ours.
#![no_main]

use modem_fuzz::Edit;
use modem_sip::probing::{answer_sdp, react_to_sip};

const HEAD: &str = "INVITE urn:service:sos.ecall SIP/2.0\r\nv: SIP/2.0/UDP h;branch=z9hG4bK1\r\nf: \"a\" <tel:+9991>;tag=1\r\n\
    t: <urn:service:sos>\r\ni: 1\r\nCSeq: 1 INVITE\r\nGeolocation: <cid:p@h>, <https://h.invalid>\r\n\
    P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101000100000001\r\nc: multipart/mixed;boundary=b\r\n";
const SDP: &str = "v=0\r\nc=IN IP4 127.0.0.1\r\nm=video 2 RTP/AVP 31\r\nm=audio 4/2 RTP/AVPF 96 0\r\na=rtpmap:96 PCMA/8000\r\na=sendonly";
const PARTS: &str = "\r\n--b\r\nContent-Type: application/EmergencyCallData.eCall.MSD\r\nContent-ID: <m@h>\r\n\r\n\x03\x24\r\n\
    --b\r\nContent-Type: application/pidf+xml\r\nContent-ID: <p@h>\r\n\r\n<presence><geopriv><location-info>\
    <Circle srsName=\"urn:ogc:def:crs:EPSG::4326\"><pos>46.1 10.5</pos><radius>9</radius></Circle></location-info></geopriv>\
    </presence>\r\n--b--\r\n";

libfuzzer_sys::fuzz_target!(|damage: [Vec<Edit>; 3]| {
    let sdp = Edit::apply(&damage[0], SDP.as_bytes());
    for line in answer_sdp(&sdp).iter().flat_map(|answer| answer.split_terminator("\r\n")) {
        assert!(line.as_bytes()[1] == b'=' && !line.contains(char::is_control), "{line:?}");
    }
    let body = [
        b"--b\r\nContent-Type: application/sdp\r\n\r\n",
        &sdp[..],
        &Edit::apply(&damage[1], PARTS.as_bytes()),
    ]
    .concat();
    let head = Edit::apply(&damage[2], format!("{HEAD}l: {}\r\n\r\n", body.len()).as_bytes());
    for written in react_to_sip(&[head, body].concat()) {
        let text = String::from_utf8_lossy(&written);
        let (head, _) = text.split_once("\r\n\r\n").unwrap();
        assert!(head.split("\r\n").all(|line| !line.contains(|c: char| c.is_ascii_control())));
        assert_eq!(head.matches("\r\nContent-Length: ").count(), 1);
    }
});
