//! `ecall msd`, and the whole calls of `ecall simulate`.

use crate::support::Folder;
use serde_json::{Value, json};

const ENCODE: &str = "msd encode --vin 1zz00000000000k42 --lat -33.8 --lon -70.65 --heading 271 --automatic --trusted \
    --time 2040-01-02T03:04:05Z --class l3e --propulsion electric,cng --occupants 2 --oid 8.1 --data 0C51257C00";

#[test]
fn the_card_has_degrees_heading_time_and_a_link() {
    let folder = Folder::new();
    let card = folder.ok(&format!("msd decode {}", folder.ok(ENCODE)));
    for expected in [
        "EMERGENCY, automatic",
        "2040-01-02 03:04:05 UTC",
        "33.800000° S, 70.650000° W (trusted)",
        "geo:-33.800000,-70.650000",
        "270° (W)",
        "motorcycle",
        "1ZZ00000000000K42",
        "compressed natural gas, electric",
        "x 38, y -7",
    ] {
        assert!(card.contains(expected), "no {expected} in {card}");
    }
}

#[test]
fn json_goes_round_and_its_two_forms_must_agree() {
    let folder = Folder::new();
    let (hex, mut document) = (folder.ok(ENCODE), folder.json(ENCODE));
    assert_eq!(
        (&document["latitude_mas"], &document["longitude_mas"]),
        (&json!(-121_680_000), &json!(-254_340_000))
    );
    folder.write("a.json", document.to_string());
    assert_eq!(folder.ok("msd encode a.json"), hex);
    assert_eq!(folder.json("msd encode a.json --lat 1")["latitude_mas"], 3_600_000);

    document["additional"]["euro_ncap"]["rollover"] = true.into();
    folder.write("a.json", document.to_string());
    folder.fails("msd encode a.json", 1, "data_hex and its fields disagree");
    document["additional"]["data_hex"] = Value::Null;
    folder.write("a.json", document.to_string());
    assert_eq!(folder.json("msd encode a.json")["additional"]["euro_ncap"]["rollover"], true);
    document["latitude_deg"] = 5.into();
    folder.write("a.json", document.to_string());
    folder.fails("msd encode a.json", 1, "latitude_mas and latitude_deg disagree");
    folder.write("a.json", r#"{"vim": ""}"#);
    folder.fails("msd encode a.json", 3, "unknown field `vim`");
}

#[test]
fn an_msd_is_read_in_every_form() {
    let folder = Folder::new();
    let hex = folder.ok(&format!("{ENCODE} -o msd.bin")).trim().to_owned();
    let pairs: Vec<_> =
        hex.as_bytes().chunks(2).map(|pair| String::from_utf8_lossy(pair).to_lowercase()).collect();
    let utf16: Vec<u8> = format!("\u{FEFF}0x{}\r\n", pairs.join(",\r\n0x"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    folder.write("utf16.txt", utf16);
    for form in ["msd.bin", "utf16.txt", &pairs.join(" "), &pairs.join(":"), &format!("0x{hex}")] {
        assert_eq!(folder.json(&format!("msd decode {form}"))["hex"], hex, "{form}");
    }
}

#[test]
fn several_msds_give_a_list_and_a_rejection_is_json_too() {
    let folder = Folder::new();
    let hex = folder.ok(ENCODE);
    folder.write("log", format!("first: {hex}second: {hex}"));
    assert_eq!(folder.json("msd decode log").as_array().unwrap().len(), 2);
    folder.fails("simulate --msd log", 3, "only one MSD");
    folder.write("a.json", r#"{"vin": "1ZZ00000000000K42", "heading_deg": 84.0}"#);
    assert_eq!(folder.json("msd encode a.json")["heading_deg"], 84);
    folder.write("a.json", r#"{"vin": "1ZZ00000000000K42", "heading_deg": 84.5}"#);
    for (command, cause) in
        [("encode a.json", "heading_deg: invalid type"), ("decode 0700", "version"), ("decode x", "hex")]
    {
        let rejection: Value =
            serde_json::from_str(&folder.run(&format!("msd {command} --json")).out).unwrap();
        assert!(rejection["error"].as_str().unwrap().contains(cause), "{rejection}");
    }
}

#[test]
fn a_rejection_names_the_field_and_the_reason() {
    let folder = Folder::new();
    folder.fails(&format!("msd decode {}", &folder.ok(ENCODE)[..20]), 1, "vin: the bytes end too soon");
    folder.fails("msd decode 0700", 1, "version: the value is out of range (7");
    folder.fails("msd encode --vin SHORT", 1, "vin: it is malformed");
    folder.fails("msd encode --vin 1ZZ00000000000K42 --lat 91 --lon 0", 1, "latitude: 91 is not within");
    folder.fails(
        "msd encode --vin 1ZZ00000000000K42 --class SC --msd-version 2",
        1,
        "vehicle_class: this version",
    );
}

fn events(report: &Value) -> String {
    let names: Vec<_> =
        report["timeline"].as_array().unwrap().iter().map(|entry| entry["event"].as_str().unwrap()).collect();
    let shown = ["triggered", "dial", "connected", "dropped", "msd_accepted", "operator", "hang_up", "ended"];
    names.into_iter().filter(|name| shown.contains(name)).collect::<Vec<_>>().join(" ")
}

#[test]
fn simulate_shows_a_whole_call_and_a_redial() {
    let folder = Folder::new();
    assert_eq!(
        events(&folder.json("simulate")),
        "triggered dial connected msd_accepted operator hang_up ended"
    );
    let report = folder.json("simulate --push --drop-after 2 --requests 1");
    assert_eq!(
        events(&report),
        "triggered dial connected dropped dial connected msd_accepted operator msd_accepted operator hang_up ended"
    );
    assert_eq!(
        (&report["msd"]["message_id"], &report["later_msds"][0]["msd"]["message_id"]),
        (&json!(1), &json!(2))
    );
    assert!(folder.ok("simulate").contains("geo:47.269200,11.404100"));
}

#[test]
fn a_position_of_zero_has_a_warning_and_no_link() {
    let folder = Folder::new();
    let hex = folder.ok("msd encode --vin 1ZZ00000000000K42 --lat 0 --lon 0 --trusted");
    let card = folder.ok(&format!("msd decode {hex}"));
    assert!(card.find("exactly 0, 0").unwrap() < card.find("Position").unwrap(), "{card}");
    assert!(card.contains("NOT TRUSTED") && !card.contains("geo:"), "{card}");
    let document = folder.json(&format!("msd decode {hex}"));
    assert_eq!(document["geo_uri"], "geo:0.000000,0.000000");
    folder.write("a.json", document.to_string());
    assert_eq!(folder.ok("msd encode a.json"), hex);
}

#[test]
fn a_log_that_has_lost_a_line_is_neither_read_nor_sent() {
    let folder = Folder::new();
    let hex = folder.ok(ENCODE).trim().to_owned();
    let line = |digits: &str| format!("2026-03-01 12:00:02 {digits}\n");
    folder.write("log", line(&hex[..40]) + &line(&hex[40..80]) + &line(&hex[80..]));
    assert_eq!(folder.json("msd decode log")["hex"], hex);
    folder.write("log", line(&hex[..40]) + &line(&hex[80..]));
    folder.fails("msd decode log", 1, "at line 2");
    folder.fails("simulate --msd log", 3, "at line 2");
}
