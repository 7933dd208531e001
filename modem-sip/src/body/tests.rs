use super::*;
use crate::stack::Message;
use serde_json::{Value, json};

const MSD_TYPE: &str = "application/EmergencyCallData.eCall.MSD";
const SDP: &str = "v=0\r\n";

fn msd(message_id: u8) -> Vec<u8> {
    let mut msd = modem_msd::Msd::new("ZZZEXAMPLE0000112".parse().unwrap());
    msd.message_id = message_id;
    msd.encode().unwrap().to_vec()
}

fn request(method: &str) -> Message {
    Message::request(method, "urn:service:sos")
}

/// Each part is its Content-Type with any further headers, and its content.
fn invite(parts: &[(&str, &[u8])]) -> Message {
    let part = |&(head, content): &(&str, &[u8])| {
        [format!("--sep\r\nContent-Type: {head}\r\n\r\n").as_bytes(), content, b"\r\n"].concat()
    };
    let body: Vec<u8> = parts.iter().flat_map(part).chain(*b"--sep--").collect();
    request("INVITE").with_body("multipart/mixed;boundary=sep", body)
}

fn pidf(info: &str) -> String {
    format!(
        "<presence xmlns='urn:ietf:params:xml:ns:pidf' xmlns:g='http://www.opengis.net/gml'><device><geopriv>\
         <location-info>{info}</location-info></geopriv></device></presence>"
    )
}

fn located(document: impl AsRef<[u8]>) -> (Value, String) {
    let body = Body::read(&invite(&[("application/pidf+xml", document.as_ref()), (MSD_TYPE, &msd(1))]));
    assert_eq!(body.msds.len(), 1);
    (json!(body.location)["places"][0].clone(), body.faults.concat())
}

const POINT: &str = "<g:Point><g:pos>46.5 -10.25</g:pos></g:Point>";

#[test]
fn every_msd_is_kept_once_with_the_named_one_first() {
    let hex: String = msd(2).iter().map(|byte| format!("{byte:02x}")).collect();
    let named = format!("{MSD_TYPE}\r\nContent-ID: <2@v>");
    let first = msd(1);
    let last = msd(3);
    let bad = (0..20).map(|n| [9, n]).collect::<Vec<_>>();
    let mut parts = vec![(MSD_TYPE, &*first), (MSD_TYPE, &first), (&named, hex.as_bytes())];
    parts.extend(bad.iter().map(|bad| (MSD_TYPE, &bad[..])).chain([(MSD_TYPE, &*last)]));
    let body = Body::read(&invite(&parts).with("Call-Info", "<cid:2@v>;purpose=EmergencyCallData.eCall.MSD"));
    assert_eq!((&*body.msds[0].id, body.msds.len()), ("2@v", 19));
    assert_eq!([0, 1, 18].map(|at| body.msds[at].bytes.clone()), [msd(2), first, last]);
    assert!(body.faults.concat().contains("first 16 invalid"));
}

#[test]
fn an_msd_that_is_the_whole_body_has_the_messages_id() {
    let info = request("INFO").with("Content-ID", "<1@v>").with_body(MSD_TYPE, msd(1));
    assert_eq!(&*Body::read(&info).msds[0].id, "1@v");
}

#[test]
fn each_shape_is_read() {
    let centre = |shape: &str, more: Value| {
        let mut place = json!({"shape": shape, "latitude_deg": 46.5, "longitude_deg": -10.25});
        place.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        place
    };
    let corner = |n: f64| json!({"latitude_deg": n, "longitude_deg": 2.0, "altitude_m": 9.0});
    for (info, expected) in [
        (POINT, centre("point", json!({}))),
        (
            "<location><Point><coordinates>46:30:00N 10:15:00W</coordinates></Point></location>",
            centre("point", json!({})),
        ),
        (
            "<Circle><pos>\n46.5\t-10.25 </pos><radius uom='urn:ogc:def:uom:EPSG::9001'>30</radius></Circle>\
             <confidence>95</confidence>",
            centre("circle", json!({"radius_m": 30.0, "confidence_percent": 95.0})),
        ),
        (
            "<Circle><pos>46.5 -10.25</pos><radius uom='feet'>30</radius></Circle>",
            centre("circle", json!({})),
        ),
        (
            "<Ellipse><pos>46.5 -10.25</pos><semiMajorAxis>9</semiMajorAxis><semiMinorAxis>4</semiMinorAxis>\
             <orientation uom='urn:ogc:def:uom:EPSG::9101'>3.141592653589793</orientation></Ellipse>",
            centre(
                "ellipse",
                json!({"semi_major_axis_m": 9.0, "semi_minor_axis_m": 4.0, "orientation_deg": 180.0}),
            ),
        ),
        (
            "<ArcBand><pos>46.5 -10.25</pos><innerRadius>1</innerRadius><outerRadius>2</outerRadius>\
             <startAngle>3</startAngle><openingAngle>4</openingAngle></ArcBand>",
            centre(
                "arc_band",
                json!({"inner_radius_m": 1.0, "outer_radius_m": 2.0, "start_angle_deg": 3.0, "opening_angle_deg": 4.0}),
            ),
        ),
        (
            "<Polygon srsName='urn:ogc:def:crs:EPSG::4979'><exterior><LinearRing>\
             <posList>1 2 9 3 2 9 5 2 9</posList></LinearRing></exterior></Polygon>",
            json!({"shape": "polygon", "points": [corner(1.0), corner(3.0), corner(5.0)]}),
        ),
    ] {
        assert_eq!(located(pidf(info)), (expected, String::new()), "{info}");
    }
}

#[test]
fn an_address_stays_text_in_any_encoding() {
    let document = pidf("<civicAddress><RD>Straße &lt;b&gt;\"<!-- x -->1</RD><A1/></civicAddress>")
        .replace("</geopriv>", "<method>Cell</method></geopriv><timestamp>2026-03-01T12:00:00Z</timestamp>");
    let expected =
        json!({"civic": {"RD": "Straße <b>\"1"}, "method": "Cell", "time": "2026-03-01T12:00:00Z"});
    let marked = format!("\u{FEFF}{document}");
    let latin = format!("\r\n<?xml version='1.0' encoding='ISO-8859-1'?>{document}");
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        latin.chars().map(|c| c as u8).collect(),
    ] {
        assert_eq!(located(bytes), (expected.clone(), String::new()));
    }
    let (place, fault) = located(document.chars().map(|c| c as u8).collect::<Vec<_>>());
    assert!(place["method"] == "Cell" && fault.contains("not in UTF-8"), "{place} {fault}");
}

#[test]
fn a_doubtful_position_is_a_fault_and_no_position() {
    for (document, cause) in [
        (pidf(&POINT.replace("46.5", "91")), "bad coordinates"),
        (pidf(&POINT.replace("46.5", "NaN")), "bad coordinates"),
        (pidf(&POINT.replace("46.5 -10.25", "46,5 10,25")), "bad coordinates"),
        (pidf(&POINT.replace("<g:Point>", "<g:Point srsName='EPSG:31467'>")), "WGS 84"),
        (format!("<!DOCTYPE p [<!ENTITY e '46.5'>]>{}", pidf(&POINT.replace("46.5", "&e;"))), "DTD"),
        (pidf(&"<a>".repeat(20_000)), "open at once"),
        (pidf(&"<a b='/>' c=\"'/>\">".repeat(2000)), "open at once"),
        (pidf(&"<a>/><!--></a>--><![CDATA[></a>]]><?p ></a>?>".repeat(1000)), "open at once"),
        (pidf(&format!("<a {}>", "xmlns:b='c' ".repeat(30)).repeat(3)), "open at once"),
        (pidf(&polygon(11_000)), "bytes of places"),
        (pidf(&format!("<civicAddress><RD>{}</RD></civicAddress>", "x".repeat(9000))), "bytes of places"),
        (pidf(&format!("<a {}/>", "b='' ".repeat(2000))), "open at once"),
        (pidf(POINT).replace("</presence>", ""), "cannot be read"),
    ] {
        let (place, fault) = located(&document);
        assert!(place.is_null() && fault.contains(cause), "{place} {fault}");
    }
}

fn polygon(corners: usize) -> String {
    format!("<Polygon><posList>{}</posList></Polygon>", "1 1 ".repeat(corners))
}

fn places(document: &str) -> Vec<Value> {
    let body = Body::read(&invite(&[("application/pidf+xml", document.as_bytes())]));
    assert_eq!(body.faults, [""; 0]);
    json!(body.location)["places"].as_array().unwrap().clone()
}

#[test]
fn a_shape_is_read_once_however_it_is_nested() {
    let [open, close] =
        ["<geopriv><location-info>", "</location-info></geopriv>"].map(|tags| tags.repeat(30));
    assert_eq!(places(&pidf(&format!("{open}{}{close}", polygon(16)))).len(), 1);
}

#[test]
fn the_first_device_has_priority_and_a_person_comes_last() {
    let holders = ["person"; 9].into_iter().chain(["tuple", "device", "tuple", "device"]);
    let held = holders.enumerate().map(|(at, name)| {
        format!("<{name}><geopriv><location-info><Point><pos>{at} 0</pos></Point></location-info></geopriv></{name}>")
    });
    let places = places(&format!("<presence>{}</presence>", held.collect::<String>()));
    let order: Vec<_> = places.iter().map(|place| &place["latitude_deg"]).collect();
    assert_eq!(order, [10.0, 12.0, 9.0, 11.0, 0.0, 1.0, 2.0, 3.0]);
}

#[test]
fn a_position_is_read_beside_much_data() {
    let data = "<d xmlns='urn:x'><n a='/'>name</n><!-- <c> --><v/></d>".repeat(600);
    let document = pidf(POINT).replace("</geopriv>", &format!("<provided-by>{data}</provided-by></geopriv>"));
    assert_eq!(located(document).0["latitude_deg"], 46.5);
}

#[test]
fn valid_msds_are_bounded_but_the_named_one_is_kept() {
    let msds = (1..=200).map(msd).collect::<Vec<_>>();
    let named = format!("{MSD_TYPE}\r\nContent-ID: <n@v>");
    let mut parts: Vec<_> = msds.iter().map(|msd| (MSD_TYPE, &msd[..])).collect();
    parts[199].0 = &named;
    let body = Body::read(&invite(&parts).with("Call-Info", "<cid:n@v>;purpose=EmergencyCallData.eCall.MSD"));
    assert_eq!((body.msds.len(), &body.msds[0].bytes), (32, &msds[199]));
    assert!(body.faults.concat().contains("32 valid"));
}

#[test]
fn a_purpose_may_stand_in_quotes() {
    let data = "<https://a.invalid/d>;purpose=\"EmergencyCallData.ProviderInfo\"";
    let caller = request("INVITE")
        .with("Call-Info", format!("<cid:1@v>;purpose=\"EmergencyCallData.eCall.MSD\", {data}"))
        .with_body(MSD_TYPE, msd(1));
    assert_eq!(&*Body::read(&caller).msds[0].id, "1@v");
    assert_eq!(forward(request("INVITE"), SDP, None, &caller, &[]).get("Call-Info"), data);
}

#[test]
fn the_desk_gets_all_that_the_caller_sent() {
    let place = pidf(POINT);
    let comment = "application/EmergencyCallData.Comment+xml";
    let caller = invite(&[
        (&format!("{comment}\r\nContent-Transfer-Encoding: base64"), b"PGMvPg=="),
        ("application/EmergencyCallData.Huge+xml", &[b'x'; 40_000]),
        ("application/EmergencyCallData.a>,<b", b"x"),
        ("application/pidf+xml\r\nContent-ID: <p\r@v>", place.as_bytes()),
    ])
    .with("Geolocation", "<cid:p@v>, <https://lis.invalid/1>")
    .with("Geolocation-Routing", "yes")
    .with(
        "Call-Info",
        "<https://a.invalid/i>;purpose=icon,<https://a.invalid/d>;purpose=EmergencyCallData.DeviceInfo",
    )
    .with("P-Access-Network-Info", "3GPP-E-UTRAN-FDD; utran-cell-id-3gpp=\"00101A\"; network-provided");
    let sent = Body::read(&caller);
    assert!(sent.faults.concat().contains("go on to a desk"));
    let location = json!(sent.location);
    assert_eq!(location["references"], json!(["https://lis.invalid/1"]));
    assert_eq!(
        location["cells"],
        json!([{"access": "3GPP-E-UTRAN-FDD", "id": "00101A", "network_provided": true}])
    );

    let forwarded = forward(request("INVITE"), SDP, Some(&msd(1)), &caller, &sent.attachments);
    let got = Body::read(&forwarded);
    assert_eq!((got.sdp.unwrap(), &got.msds[0].bytes, got.location), (SDP.into(), &msd(1), sent.location));
    assert_eq!(
        got.attachments.iter().map(|part| &*part.bytes).collect::<Vec<_>>(),
        [place.as_bytes(), b"<c/>"]
    );
    let purposes: Vec<_> = forwarded.list("Call-Info").filter_map(|entry| entry.rsplit('.').next()).collect();
    assert_eq!(
        (purposes, forwarded.get("Geolocation-Routing")),
        (vec!["MSD", "Comment", "DeviceInfo"], "yes")
    );
    let id = forwarded.get("Geolocation").strip_prefix("<cid:").unwrap().split('>').next().unwrap();
    assert!(String::from_utf8_lossy(&forwarded.body).contains(&format!("pidf+xml\r\nContent-ID: <{id}>")));

    let plain = forward(request("INVITE"), SDP, None, &request("INVITE"), &[]);
    assert_eq!((plain.get("Content-Type"), plain.get("Call-Info")), ("application/sdp", ""));
}

#[test]
fn what_we_write_reads_back() {
    let odd = Msd { id: "a\"<\r\n".try_into().unwrap(), bytes: Vec::new() };
    for verdict in [true, false] {
        let response =
            acknowledge(request("INVITE").response(200, "t"), Some(&SDP.repeat(9000)), &odd, verdict);
        assert_eq!(received(&response), Some(verdict));
    }
    assert_eq!(received(&request("INVITE").response(200, "t")), None);
    for bytes in [msd(1), vec![], vec![0xFF; 200]] {
        let info = pass_msd(request("INFO"), &bytes);
        assert!(info.has("Info-Package", "EmergencyCallData.eCall.MSD"));
        assert_eq!(Body::read(&info).msds[0].bytes, bytes);
    }
    let asking = Body::read(&ask_for_msd(request("INFO"))).requests;
    let refusal = Body::read(&decline(request("INFO"), &asking).unwrap());
    let ack = refusal.control.unwrap().1.ack.unwrap();
    assert_eq!((ack.reference, &*ack.failure.unwrap().1), (asking[0].block, "unable"));
    assert!(decline(request("INFO"), &refusal.requests).is_none());
}

const SEND_MSD: &str = "<request action='send-data' datatype='eCall.MSD'/>";

fn asking(blocks: &[&str]) -> Body {
    let part = |(at, inner)| {
        let root = "EmergencyCallData.Control";
        let space = "urn:ietf:params:xml:ns:EmergencyCallData:control";
        let head = format!("application/{root}+xml\r\nContent-ID: <{at}@d>");
        (head, format!("<{root} xmlns='{space}'>{inner}</{root}>"))
    };
    let parts: Vec<_> = blocks.iter().enumerate().map(part).collect();
    Body::read(&invite(&parts.iter().map(|(head, xml)| (&**head, xml.as_bytes())).collect::<Vec<_>>()))
}

#[test]
fn each_request_gets_a_result_in_the_ack_of_its_block() {
    let body = asking(&[
        "<request action='honk'/><capabilities><request action='lamp'/></capabilities><request action='a&lt;'/>",
        "<request action='msg-static'/><broken>",
        &format!("<request action='send-data' datatype='VEDS'/>{SEND_MSD}"),
    ]);
    let result =
        |action, reason| format!(r#"<actionResult action="{action}" success="false" reason="{reason}"/>"#);
    let expected = format!(
        r#"control"><ack ref="0@d">{}{}</ack><ack ref="2@d">{}{}</ack></Emergency"#,
        result("honk", "unsupported"),
        result("a&lt;", "unsupported"),
        result("send-data", "data-unsupported"),
        result("send-data", "unable")
    );
    let written = String::from_utf8(decline(request("INFO"), &body.requests).unwrap().body).unwrap();
    assert!(written.contains(&expected), "{written}");
}

#[test]
fn requests_are_bounded_but_one_for_an_msd_is_kept() {
    let body = asking(&[&("<request action='honk'/>".repeat(1000) + &SEND_MSD.repeat(500))]);
    assert_eq!((body.requests.len(), body.requests[16].is_for_msd), (17, true));
    assert_eq!(body.faults, ["only the first 16 requests are answered"]);
}

#[test]
fn an_msd_that_was_converted_to_utf8_is_not_valid_even_if_it_decodes() {
    let mut msd = modem_msd::Msd::new("00000000000000000".parse().unwrap());
    msd.position = Some(modem_msd::Position { latitude_mas: 170_169_120, longitude_mas: 41_054_760 });
    let whole = msd.encode().unwrap();
    let converted: String = whole.iter().copied().map(char::from).collect();
    assert!(super::is_valid_msd(&whole) && modem_msd::decode(converted.as_bytes()).is_ok());
    assert!(!super::is_valid_msd(converted.as_bytes()));
}
