//! Pasted MSDs, their JSON and the journal, on damaged samples of each. What is reported as an MSD must decode.
#![no_main]

use modem_fuzz::Edit;
use modem_text::msd::{Document, EXAMPLE, Reading};
use modem_text::{hex, paste};

const SAMPLES: [&str; 17] = [
    EXAMPLE,
    "00000000: 0324 101a 0410 4073 c52a ba87 0000 0002  .$....@s.*......\n\
     00000010: 0844 169a 42a4 08a2 4932 0827 2722 82a7  .D..B...I2.''\"..\n00000020: fdf4 7fdf 2020\n",
    "0000000 2403 1a10 1004 7340 2ac5 87ba 0000 0200\n*\n0000040 f4fd df7f 2020\n0000046\n",
    "x[] = {3, 36, 0x10, (byte) -26, /* c */ 4, 16, 64, 115, 197u}; b'\\x03$\\020\\u001a' \"\\n\"",
    "\x1B[1mAT+X=1,\"AyQQGgQQQHPFKrqHAAAAAghEFppCpAiiSTIIJycigqf99H/fICA=\"\r\nOK\0",
    "0100000B003100010001342A000100800A0A282700010324101A04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF20200173",
    "Mar  1 12:00:02 tcu ecalld[812]: MSD 0324101A04104073C52ABA8700000002\nMar  1 12:00:02 tcu rssi 23\n\
     Mar  1 12:00:02 tcu ecalld[812]: MSD 0844169A42A408A249320827272282A7\nMar  1 12:00:03 tcu ecalld[812]: MSD FDF47FDF2020\n",
    "0x1040 <msd>: 3 36 16 26 4 16 64 115 -59 42 -70 -121 0 0 0 2\n\
     0x1050 <msd+16>: 8 68 22 -102 66 -92 8 -94 73 50 8 39 39 34 -126 -89\n0x1060 <msd+32>: -3 -12 127 -33 32 32\n",
    "09 03 24 10 1a 04 10 40 73 ffffffc5 2a ffffffba ffffff87 00 00 00 02 08 44 16  .$....@s.*.......D.\n\
     10 9a 42 a4 08 a2 49 32 08 27 27 22 82 a7 fd f4 7f df 20 20\n",
    "0324101a04104073c3852ac2bac28700000002084416c29a42c2a408c2a2493208272722c282c2a7c3bdc3b47fc39f2020",
    "0324101a04104073ffc52affbaff8700000002084416ff9a42ffa408ffa2493208272722ff82ffa7fffdfff47fffdf2020",
    "00040B913D0100000B003000010001E729000100800A0A28260001011C0682082039E2955D43800000010422169A42A408A249320827272282A7FDF47FDF20200879",
    "\"\\x03\\x24\\\n  \\x10\" /* c */ \"\\x1a\" // d\n\"\\x04\"",
    "INVITE urn:service:sos SIP/2.0\r\n\r\n<positionLatitude>170169120</positionLatitude>",
    r#"{"vin": "ZZZEXAMPLE0000112", "heading_deg": 84.0, "time_utc": "2026-03-01T12:00:00Z", "additional": {"oid": "8.1", "data_hex": "00"}}"#,
    "ecall-journal 1\r\n\r\n59ce442e {\"time\":\"2026-03-01T12:00:00.000Z\",\"call_id\":\"first\",\"caller\":\"tel:+9991\",\"via\":\"invite\",\"msd_hex\":\"00\"}\n",
    "ecall-journal 2\nd72e59f9 {\"time\":\"2026-03-01T12:00:01.000Z\",\"event\":\"ended\",\"text\":\"bye\",\"call_id\":\"first\",\"test\":false,\"serial\":0}\n",
];

libfuzzer_sys::fuzz_target!(|input: (u8, bool, Vec<Edit>)| {
    let (sample, is_utf16, damage) = input;
    let mut bytes = Edit::apply(&damage, SAMPLES[usize::from(sample) % SAMPLES.len()].as_bytes());
    let text = String::from_utf8_lossy(&bytes).into_owned();
    if is_utf16 {
        bytes = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    }
    for document in paste::read_file(&bytes).and_then(|runs| paste::find_all(&runs)).unwrap_or_default() {
        assert_eq!(Document::of(&hex::decode(&document.hex).unwrap()).unwrap().geo_uri, document.geo_uri);
        assert!(document.position_doubt().is_none() || !document.to_string().contains("(trusted)"));
    }
    let reading = Reading::of(&hex::decode(&text).unwrap_or_default());
    assert_ne!(reading.msd.is_some(), reading.msd_error.is_some());
    if let Ok(Ok(encoded)) =
        Document::from_json(&text).and_then(|document| document.to_msd()).map(|msd| msd.encode())
    {
        Document::of(&encoded).unwrap();
    }
    let _ = modem_sip::journal::read_from(&bytes[..], |_| Ok(()));
});
