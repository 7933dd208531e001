//! The bodies and the procedure of RFC 8147.

use modem_ip::ims::vehicle::{Answer, Coverage, Domain, choose_domain};
use modem_ip::ims::{Contents, Error, Incoming, Outgoing, centre, vehicle};
use modem_msd::Msd;

const SDP: &[u8] = b"v=0\r\ns=-\r\n";

fn msd() -> Vec<u8> {
    Msd::new("ZZZEXAMPLE0000112".parse().unwrap()).encode().unwrap().to_vec()
}

/// What the other end reads.
fn sent(outgoing: Outgoing) -> Contents<'static> {
    let written = outgoing.write(vec![0; Outgoing::BUFFER_BYTES + SDP.len()].leak()).unwrap();
    let contents =
        Incoming { content_type: written.content_type, call_info: written.call_info, body: written.body }
            .contents();
    assert_eq!(contents.error, None);
    contents
}

fn multipart(call_info: &'static str, body: impl Into<Vec<u8>>) -> Contents<'static> {
    Incoming {
        content_type: "Multipart/Mixed; x=\"a;b\"; Boundary=\"b 1\"",
        call_info,
        body: body.into().leak(),
    }
    .contents()
}

fn control(inner: &str) -> Contents<'static> {
    let root = "EmergencyCallData.Control";
    let xml =
        format!("<c:{root} xmlns:c='urn:ietf:params:xml:ns:EmergencyCallData:Control'>{inner}</c:{root}>");
    xml_part(&xml)
}

fn xml_part(xml: &str) -> Contents<'static> {
    multipart(
        "",
        format!(
            "--b 1\r\nContent-ID: <q@c>\r\nContent-Type: application/emergencycalldata.control+xml\r\n\r\n{xml}\r\n--b 1--"
        ),
    )
}

#[test]
fn any_bytes_survive_as_an_msd() {
    let awkward: [&[u8]; 6] =
        [b"\0\0\0", b"\r\n", b"a\r", b"\r\n--ecall0part--\r\n--ecall1part\r\n", b"\n\n\xFF ", &[0x2D; 140]];
    for bytes in awkward {
        let contents = sent(vehicle::invite("1@v", Some(SDP), bytes));
        assert_eq!((contents.sdp, contents.msd.unwrap().bytes), (Some(SDP), bytes));
    }
}

#[test]
fn the_answer_decides_between_ims_and_in_band() {
    let msd = msd();
    let answer =
        |msd| sent(centre::answer("2@c", Some(SDP), &sent(vehicle::invite("1@v", None, msd))).unwrap());
    let good = answer(&msd);
    let bad = answer(b"\x09bad");
    let none = Contents::default();
    assert!(centre::answer("2@c", None, &none).is_none());
    for (id, status, contents, expected) in [
        ("1@v", 180, &good, Answer::Pending),
        ("1@v", 200, &good, Answer::Acknowledged),
        ("9@v", 200, &good, Answer::InBand),
        ("1@v", 200, &bad, Answer::InBand),
        ("1@v", 200, &none, Answer::InBand),
        ("1@v", 486, &good, Answer::DeliveredButBusy),
        ("1@v", 486, &none, Answer::Failed),
        ("1@v", 503, &good, Answer::Failed),
    ] {
        assert_eq!(vehicle::on_response(id, status, contents), expected, "{id} {status}");
    }
}

#[test]
fn a_request_gets_a_fresh_msd_or_a_reason() {
    let request = sent(centre::request_msd("3@c"));
    let msd = msd();
    assert!(vehicle::wants_msd(&request));
    assert_eq!(sent(vehicle::on_info("4@v", &request, Some(&msd)).unwrap()).msd.unwrap().bytes, msd);
    for (request, expected) in [
        (request, ["3@c", "send-data", "unable"]),
        (control("<request action='send-data' datatype='VEDS'/>"), ["q@c", "send-data", "data-unsupported"]),
        (
            control("<request action='a&quot;&lt;&#x26;'><text>hi</text></request>"),
            ["q@c", "a\"<&", "unsupported"],
        ),
    ] {
        let ack = sent(vehicle::on_info("4@v", &request, None).unwrap()).control.unwrap().1.ack.unwrap();
        let (action, reason) = ack.failure.unwrap();
        assert_eq!([&*ack.reference, &action, &reason], expected);
    }
    let offer = control("<capabilities><request action='send-data' datatype='eCall.MSD'/></capabilities>");
    assert!(offer.error.is_none() && vehicle::on_info("4@v", &offer, Some(&msd)).is_none());
}

#[test]
fn a_control_block_is_read_as_3gpps_test_system_spells_it() {
    let read = |subtype: &str, root: &str, purpose: &str, inner: &str| {
        let xml =
            format!("<{root} xmlns='urn:ietf:params:xml:ns:EmergencyCallData:control'>{inner}</{root}>");
        let body = format!(
            "--b 1\r\nContent-Type: application/{subtype}\r\nContent-ID: <q>\r\n\r\n{xml}\r\n--b 1--"
        );
        multipart(format!("<cid:q>;purpose=EmergencyCallData.{purpose}").leak(), body)
    };
    let ack = "<ack received='true' ref='1@v'/>";
    for subtype in [
        "EmergencyCallData.eCall.Control+xml",
        "emergencycalldata.ecall.control+XML; charset=UTF-8",
        "EmergencyCallData.Control+xml",
        "EmergencyCallData.Control",
    ] {
        for root in
            ["EmergencyCallData.control", "EmergencyCallData.Control", "emergencyCallData.eCall.Control"]
        {
            for purpose in ["eCall.Control", "control", "eCall.MSD"] {
                let answer = read(subtype, root, purpose, ack);
                assert_eq!((answer.error, answer.msd), (None, None), "{subtype} {root} {purpose}");
                assert_eq!(vehicle::on_response("1@v", 200, &answer), Answer::Acknowledged);
                for request in
                    ["action='send-data' datatype='eCall.MSD'", "action='Send-Data' datatype='ecall.msd'"]
                {
                    assert!(vehicle::wants_msd(&read(
                        subtype,
                        root,
                        purpose,
                        &format!("<request {request}/>")
                    )));
                }
            }
        }
    }
    let other_type = read("EmergencyCallData.Comment+xml", "EmergencyCallData.control", "control", ack);
    assert_eq!(other_type, Contents::default());
    let other_root = read("EmergencyCallData.eCall.Control+xml", "EmergencyCallData.Comment", "control", ack);
    assert_eq!((other_root.error, other_root.control), (Some(Error::Xml), None));
}

#[test]
fn bodies_are_read_as_other_stacks_write_them() {
    let part = |id: &str, bytes: &str| {
        format!(
            "--b 1 \ncontent-type :\n application/EmergencyCallData.eCall.MSD\ncontent-id:<{id}>\n\n{bytes}\n"
        )
    };
    let body = format!("preamble\n{}{}--b 1--\nepilogue", part("old", "one"), part("a+b@v", "two\r"));
    let pointer =
        "<http://x/a,b>;purpose=icon, <cid:a%2Bb@v> ; Purpose=emergencycalldata.ecall.msd,<cid:old>";
    assert_eq!(multipart(pointer, body.clone()).msd.unwrap().bytes, b"two\r");
    assert_eq!(multipart("", body).msd.unwrap().bytes, b"one");
    assert_eq!(
        Incoming { content_type: "application/SDP", call_info: "", body: SDP }.contents().sdp,
        Some(SDP)
    );
}

#[test]
fn each_limit_is_refused_by_name_and_the_call_is_kept() {
    let entity = "<!DOCTYPE a [<!ENTITY e 'x'>]><a/>";
    for (contents, error) in [
        (xml_part(entity), Error::Entity),
        (control("<ack ref='&e;'/>"), Error::Entity),
        (control(&format!("{}{}", "<a>".repeat(8), "</a>".repeat(8))), Error::TooDeep),
        (control("<a></b>"), Error::Xml),
        (xml_part("<EmergencyCallData.Control xmlns='other'/>"), Error::Xml),
        (multipart("", "--b 1\r\n\r\n\r\n".repeat(18)), Error::TooManyParts),
        (multipart("", vec![b'-'; 64 * 1024 + 1]), Error::TooLong),
        (multipart("", "--other\r\n"), Error::Boundary),
    ] {
        assert_eq!((contents.error, contents.control), (Some(error), None));
    }
    let cut = multipart(
        "",
        "--b 1\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n--b 1\r\nContent-Type: a/b\r\n\r\ncut sh",
    );
    assert_eq!((cut.sdp, cut.error), (Some(&b"v=0"[..]), Some(Error::Part)));
}

#[test]
fn a_control_block_is_read_past_all_that_is_not_an_element() {
    let decoy = "<ack ref='decoy'/>";
    let xml = format!(
        "\u{FEFF}<?xml version='1.0'?>\n<!-- {decoy} --><EmergencyCallData.Control\r\n\txmlns = \
         'urn:ietf:params:xml:ns:EmergencyCallData:control' >a > b<![CDATA[{decoy}]]><?pi {decoy}?><größe/>\
         <ack x:ref='other' ref=\"'/>&#233;\" received='1'></ack ></EmergencyCallData.Control><!---->\n"
    );
    let ack = xml_part(&xml).control.unwrap().1.ack.unwrap();
    assert_eq!((&*ack.reference, ack.received), ("'/>é", Some(true)));
    for (end, _) in xml.char_indices().take_while(|&(end, _)| end < xml.rfind("<!--").unwrap()) {
        assert_eq!(xml_part(&xml[..end]).error, Some(Error::Xml), "{}", &xml[..end]);
    }
}

#[test]
fn nothing_counts_of_a_block_that_is_not_well_formed() {
    let tags =
        ["<a b/>", "<a b=c/>", "<a b='<'/>", "<a b='1'c='2'/>", "<a b='\"/>", "< a/>", "<1/>", "<a:b:c/>"];
    let others = ["<a/ >", "<a>", "</a>", "<a></a b=''>", "<!-- -- -->", "<![CDATA[", "<?", "<!a>", "\0"];
    let root = "<EmergencyCallData.Control xmlns='urn:ietf:params:xml:ns:EmergencyCallData:control'/>";
    let inside = tags.iter().chain(&others).map(|bad| (bad, control(&format!("<ack ref='1'/>{bad}"))));
    let outside = [root, "text", "<![CDATA[]]>"];
    let beside = |bad| [format!("{bad}{root}"), format!("{root}{bad}")].map(|xml| (bad, xml_part(&xml)));
    for (bad, contents) in inside.chain(outside.iter().flat_map(beside)) {
        assert_eq!((contents.error, contents.control), (Some(Error::Xml), None), "{bad}");
    }
    for reference in ["&#;", "&#x;", "&#xD800;", "&#4294967361;", "&#+65;"] {
        assert_eq!(control(&format!("<ack ref='{reference}'/>")).error, Some(Error::Entity), "{reference}");
    }
}

#[test]
fn a_message_fills_just_its_length_and_a_shorter_buffer_is_untouched() {
    let taken: String = (0..12).map(|number| format!("--ecall{number}part\r\n")).collect();
    let invite = vehicle::invite("1@v", Some(taken.as_bytes()), b"1");
    let mut buffer = vec![0xAA; invite.length().unwrap()];
    assert_eq!(invite.write(&mut buffer[1..]), Err(Error::Buffer));
    assert!(buffer.iter().all(|&byte| byte == 0xAA));
    assert_eq!(invite.write(&mut buffer).unwrap().content_type, "multipart/mixed;boundary=ecall12part");
    assert!(buffer.ends_with(b"--ecall12part--\r\n\0"));
}

#[test]
fn nothing_bad_is_written() {
    let write = |id, msd, bytes| vehicle::invite(id, None, msd).write(&mut vec![0; bytes]).err();
    assert_eq!(write("a\r\nVia: x", b"1", 4096), Some(Error::Id));
    assert_eq!(write("a", &[1; 141], 4096), Some(Error::Msd));
    assert_eq!(write("a", b"1", 200), Some(Error::Buffer));
}

#[test]
fn ims_is_chosen_only_where_the_network_supports_ecall_or_nothing_else_is_left() {
    use Domain::{CircuitSwitched, Ims, ImsInBand};
    for (offers, failed, expected) in [
        ([true, true, true], None, Some(Ims)),
        ([true, true, true], Some(Ims), Some(CircuitSwitched)),
        ([true, true, false], None, Some(CircuitSwitched)),
        ([true, true, false], Some(CircuitSwitched), Some(ImsInBand)),
        ([false, true, false], None, Some(ImsInBand)),
        ([false, true, true], Some(Ims), Some(Ims)),
        ([false, false, true], None, None),
    ] {
        let mut coverage = Coverage::default();
        [coverage.circuit_switched, coverage.ims_emergency, coverage.ims_ecall] = offers;
        assert_eq!(choose_domain(coverage, failed), expected, "{offers:?} {failed:?}");
    }
}
