use crate::hex;
use crate::msd::{Document, EXAMPLE};
use crate::paste::tests::{ascii, each, find, groups, pairs, random_msd};
use modem_msd::{Additional, decode};
use modem_sim::Rng;

/// Where and when a line is written.
#[derive(Clone, Copy)]
struct Place {
    millis: usize,
    process: usize,
    line: usize,
    offset: usize,
}

impl Place {
    fn time(self) -> String {
        let seconds = self.millis / 1000;
        format!("{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
    }

    fn day(self) -> usize {
        1 + self.millis / 86_400_000
    }
}

/// A line begins with any mix of these.
const PARTS: [fn(Place) -> String; 22] = [
    |at| at.time(),
    |at| format!("2026-03-{:02} {}", at.day(), at.time()),
    |at| format!("2026-02-{:02}T{}.{:03}+01:00", at.day(), at.time(), at.millis % 1000),
    |at| format!("{:02}.01.2026 {},{:03}", at.day(), at.time(), at.millis % 1000),
    |at| {
        format!(
            "03-{:02} {}.{:03} {:5} {:5} D Ecall:",
            at.day(),
            at.time(),
            at.millis % 1000,
            at.process,
            at.process + 16
        )
    },
    |at| format!("Dec {:2} {} tcu ecalld[{}]:", at.day(), at.time(), at.process),
    |at| format!("[{:5}.{:06}]", at.millis / 1000, at.millis % 1000 * 1000),
    |at| (1_772_366_400 + at.millis / 1000).to_string(),
    |at| format!("I ({}) msd:", at.millis),
    |at| at.process.to_string(),
    |at| format!("pid={}", at.process),
    |at| at.line.to_string(),
    |at| format!("{:02}", at.line),
    |at| format!("{:6}\t", at.line),
    |at| format!("{:3} |", at.line),
    |at| format!("{:08x}:", at.offset),
    |at| format!("{:02X}", at.offset),
    |at| {
        format!(
            "0x{:x} <msd{}>:",
            0x2000_1040 + at.offset,
            format!("+{}", at.offset).trim_start_matches("+0")
        )
    },
    |_| "192.0.2.1:5060".into(),
    |_| "MSD".into(),
    |_| "[DEBUG] ecall.c:102 -".into(),
    |_| "face".into(),
];

const NOTATIONS: [fn(&[u8]) -> String; 12] = [
    |row| pairs(row, " "),
    |row| pairs(row, ":"),
    |row| pairs(row, "-").to_uppercase(),
    hex::encode,
    |row| format!("\\x{}", pairs(row, "")),
    |row| groups(row, 4, hex::encode),
    |row| each(row, ", ", |byte| format!("0x{byte:02X}")),
    |row| each(row, "", |byte| format!("\\x{byte:02x}")),
    |row| each(row, " ", |byte| format!("{byte:x}")),
    |row| each(row, " ", |byte| byte.to_string()),
    |row| format!("[{}]", each(row, ", ", |byte| (byte as i8).to_string())),
    |row| format!("{:47}  {}", pairs(row, " "), ascii(row)),
];

const OTHER_LINES: [fn(&mut Rng) -> String; 5] = [
    |_| "network registered".into(),
    |rng| format!("rssi {}", rng.below(100)),
    |rng| format!("{} bytes queued", rng.below(100)),
    |rng| format!("can0 rx: {}", pairs(&random_bytes(rng, 8), " ")),
    |rng| format!("key {}", hex::encode(&random_bytes(rng, 16))),
];

fn random_bytes(rng: &mut Rng, count: usize) -> Vec<u8> {
    (0..count).map(|_| rng.below(256) as u8).collect()
}

/// Half of them have additional data.
fn any_msd(rng: &mut Rng) -> Vec<u8> {
    let mut msd = decode(&random_msd(rng)).unwrap().msd;
    msd.position_trusted = true;
    msd.heading = Some(2 * rng.below(180) as u16);
    if rng.below(2) == 0 {
        let count = rng.below(90);
        msd.additional = Some(Additional::new("7.3".parse().unwrap(), &random_bytes(rng, count)).unwrap());
    }
    msd.encode().unwrap().to_vec()
}

/// The lines of a log, and the indices of those with the bytes.
fn log(rng: &mut Rng, bytes: &[u8]) -> (Vec<String>, Vec<usize>) {
    let parts: Vec<_> = (0..1 + rng.below(3)).map(|_| PARTS[rng.below(PARTS.len())]).collect();
    let notation = NOTATIONS[rng.below(NOTATIONS.len())];
    let width = 1 + rng.below(64);
    let process = [100, 32_768][rng.below(2)];
    let line = [1, 200][rng.below(2)];
    let mut at = Place {
        millis: rng.below(27 * 86_400_000),
        process: rng.below(process),
        line: 1 + rng.below(line),
        offset: 0,
    };
    let has_others = rng.below(3) == 0;
    let mut lines = Vec::new();
    let mut own = Vec::new();
    for row in bytes.chunks(width) {
        let other = (has_others && rng.below(3) == 0).then(|| OTHER_LINES[rng.below(OTHER_LINES.len())](rng));
        for text in other.into_iter().chain([notation(row)]) {
            lines.push(parts.iter().map(|part| part(at) + " ").collect::<String>() + &text);
            at.millis += rng.below(700);
            at.line += 1;
        }
        own.push(lines.len() - 1);
        at.offset += width;
    }
    (lines, own)
}

fn padded(rng: &mut Rng, msd: &[u8]) -> Vec<u8> {
    let mut bytes = msd.to_vec();
    bytes.resize(if rng.below(4) == 0 { 140 } else { msd.len() }, 0);
    bytes
}

#[test]
fn a_logged_msd_comes_back_the_same_or_is_refused() {
    let mut rng = Rng::new(5);
    let mut same = 0;
    for _ in 0..10_000 {
        let msd = any_msd(&mut rng);
        let bytes = padded(&mut rng, &msd);
        let text = log(&mut rng, &bytes).0.join("\n");
        if let Ok(found) = find(&text) {
            assert_eq!(found.iter().map(|it| &it.hex).collect::<Vec<_>>(), [&hex::encode(&msd)], "{text}");
            same += 1;
        }
    }
    assert!(same >= 9500, "{same}");
}

#[test]
fn a_log_with_a_line_lost_or_doubled_gives_no_other_position_as_sure() {
    let mut rng = Rng::new(6);
    for _ in 0..3000 {
        let msd = any_msd(&mut rng);
        let bytes = padded(&mut rng, &msd);
        let (mut lines, own) = log(&mut rng, &bytes);
        let at = own[rng.below(own.len())];
        match rng.below(2) {
            0 => _ = lines.remove(at),
            _ => lines.insert(at, lines[at].clone()),
        }
        for document in find(&lines.join("\n")).unwrap_or_default() {
            let is_doubted = document.position_doubt().is_some() && !document.position_trusted;
            assert!(
                is_doubted || document.geo_uri == Document::of(&msd).unwrap().geo_uri,
                "{}",
                lines.join("\n")
            );
        }
    }
}

fn example(width: usize, line: impl Fn(usize, String) -> String) -> Vec<String> {
    let bytes = hex::decode(EXAMPLE).unwrap();
    bytes.chunks(width).enumerate().map(|(number, row)| line(number, pairs(row, " "))).collect()
}

#[test]
fn lines_need_not_begin_quite_alike() {
    for lines in [
        example(16, |number, row| {
            format!("{} {row}", if number == 0 { "12:00:02 MSD (38 bytes):" } else { "  " })
        }),
        example(8, |number, row| format!("12:00:02 [{}] {row}", ["main", "worker", "io"][number % 3])),
        example(8, |number, row| format!(r#"{{"seq":{number},"data":"{row}","level":"info"}}"#)),
    ] {
        let found = find(&lines.join("\n")).unwrap();
        assert!(found.len() == 1 && found[0].hex == EXAMPLE && found[0].warnings.is_empty(), "{lines:?}");
    }
}

#[test]
fn padding_does_not_stand_in_for_a_line_that_begins_otherwise() {
    let mut bytes = hex::decode(EXAMPLE).unwrap();
    bytes.resize(140, 0);
    for width in 4..38 {
        let level = |number| if number == 37 / width { "WARN" } else { "INFO" };
        let mut lines: Vec<_> = bytes
            .chunks(width)
            .enumerate()
            .map(|(number, row)| format!("{} {}", level(number), pairs(row, ":")))
            .collect();
        assert_eq!(find(&lines.join("\n")).unwrap()[0].hex, EXAMPLE, "{width}");
        lines.remove(37 / width);
        assert!(find(&lines.join("\n")).is_err(), "{width}");
    }
}

#[test]
fn a_text_full_of_beginnings_is_refused() {
    let lines = vec!["x 1 1 1 1 1 1 1 1"; 3000];
    let last = super::read(&lines, &(1..=3000).collect::<Vec<_>>()).pop().unwrap();
    assert!(last.run.refusal.unwrap().contains("too many numbers"));
}

#[test]
fn a_refusal_names_the_line() {
    let lines = example(8, |number, row| format!("12:00:02 msd {:04x}: {row}", 8 * number));
    for (order, cause) in [
        (&[0, 1, 3, 2, 4][..], "at line 4: its number or offset"),
        (&[0, 1, 2, 3], "at line 5: its bytes end there too soon"),
        (&[0, 1, 2, 2, 3, 4], "at line 6: it has more bytes"),
    ] {
        let text: String = order.iter().map(|&at| format!("\n{}", lines[at])).collect();
        let error = find(&text).unwrap_err().to_string();
        assert!(error.contains("from line 2") && error.contains(cause), "{error}");
    }
}
