use super::*;
use crate::hex;
use crate::msd::Document;
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use modem_msd::{Delta, Msd, Position, Version};
use modem_sim::Rng;

pub(super) fn random_msd(rng: &mut Rng) -> Vec<u8> {
    const LETTERS: &[u8] = b"0123456789ABCDEFGHJKLMNPRSTUVWXYZ";
    // Runs of zeros are what a misread dump is likeliest to pass for.
    let letters = [1, LETTERS.len()][rng.below(8).min(1)];
    let mut msd = Msd::new(modem_msd::Vin::new(&[(); 17].map(|()| LETTERS[rng.below(letters)])).unwrap());
    let mut within = |limit: i32| rng.below(2 * limit as usize) as i32 - limit;
    msd.position = Some(Position { latitude_mas: within(324_000_000), longitude_mas: within(648_000_000) });
    msd.recent_positions =
        [(); 2].map(|()| Some(Delta { latitude: within(512) as i16, longitude: within(512) as i16 }));
    msd.version = [Version::V1, Version::V2, Version::V3][rng.below(3)];
    msd.message_id = rng.below(256) as u8;
    msd.timestamp = Some(1 + rng.below(1 << 31) as u32);
    msd.occupants = Some(rng.below(9) as u8);
    msd.encode().unwrap().to_vec()
}

pub(super) fn each(bytes: &[u8], gap: &str, form: impl Fn(u8) -> String) -> String {
    bytes.iter().map(|&byte| form(byte)).collect::<Vec<_>>().join(gap)
}

pub(super) fn pairs(bytes: &[u8], gap: &str) -> String {
    each(bytes, gap, |byte| format!("{byte:02x}"))
}

pub(super) fn ascii(bytes: &[u8]) -> String {
    each(bytes, "", |byte| {
        if byte == b' ' || byte.is_ascii_graphic() { char::from(byte) } else { '.' }.into()
    })
}

pub(super) fn groups(bytes: &[u8], size: usize, form: impl Fn(&[u8]) -> String) -> String {
    bytes.chunks(size).map(form).collect::<Vec<_>>().join(" ")
}

fn low_first(pair: &[u8]) -> u16 {
    u16::from_le_bytes([pair[0], pair.get(1).copied().unwrap_or(0)])
}

/// A row from its offset and its bytes, and whether the tool folds repeats and closes with an offset.
type Tool = (fn(usize, &[u8]) -> String, bool);

const TOOLS: [Tool; 14] = [
    (|at, row| format!("{at:08x}: {:39}  {}", groups(row, 2, |group| pairs(group, "")), ascii(row)), false),
    (|at, row| format!("{at:08x}: {:47}  {}", pairs(row, " "), ascii(row)), false),
    (|at, row| format!("{at:08x}: {:35}  {}", groups(row, 4, |group| pairs(group, "")), ascii(row)), false),
    (
        |at, row| format!("\t0x{at:04x}:  {:39}  {}", groups(row, 2, |group| pairs(group, "")), ascii(row)),
        false,
    ),
    (|at, row| format!("{at:04x}   {:47}   {}", pairs(row, " "), ascii(row)), false),
    (|at, row| format!("{at:04x}   {}", pairs(row, " ")), false),
    (
        |at, row| {
            format!(
                "{at:08x}  {:48}  |{}|",
                groups(row, 8, |half| pairs(half, " ") + " ").trim_end(),
                ascii(row)
            )
        },
        true,
    ),
    (|at, row| format!("{at:07x} {}", groups(row, 2, |pair| format!("{:04x}", low_first(pair)))), true),
    (|at, row| format!("{at:07o} {}", groups(row, 2, |pair| format!("{:06o}", low_first(pair)))), true),
    (|at, row| format!("{at:07o} {}", pairs(row, " ")), true),
    (|at, row| format!("{at:07o} {}", each(row, " ", |byte| format!("{byte:03o}"))), true),
    (|at, row| format!("{at:07o} {}", each(row, " ", |byte| format!("{byte:3}"))), true),
    (|at, row| format!("{at:07} {}", each(row, " ", |byte| format!("{:4}", byte as i8))), true),
    (|at, row| format!("{at:06x} {:47}  >{}<", pairs(row, " "), ascii(row)), true),
];

fn dump(bytes: &[u8], (line, folds): Tool) -> String {
    let rows: Vec<_> = bytes.chunks(16).collect();
    let is_repeat = |number: usize| folds && number > 0 && rows[number] == rows[number - 1];
    let mut lines: Vec<_> =
        (0..rows.len()).map(|n| if is_repeat(n) { "*".into() } else { line(16 * n, rows[n]) }).collect();
    lines.dedup();
    lines.extend(folds.then(|| line(bytes.len(), &[]).split(' ').next().unwrap().into()));
    lines.join("\n") + "\n"
}

fn forms(bytes: &[u8]) -> Vec<String> {
    let hex = hex::encode(bytes);
    let prefixed = each(bytes, ", ", |byte| format!("0x{byte:02X}"));
    let python = each(bytes, "", |byte| byte.escape_ascii().to_string());
    let escaped = |part| format!("\"{}\"", each(part, "", |byte| format!("\\x{byte:02x}")));
    let wrapped = |text: &str, width| {
        groups(text.as_bytes(), width, |line| String::from_utf8_lossy(line).into()).replace(' ', "\r\n")
    };
    let mut forms = vec![
        wrapped(&hex, 60),
        format!("“{}.”", pairs(bytes, " ")),
        format!("\x1B[1;32m{hex}\x1B[0m\0"),
        format!("'{hex}'H"),
        format!("AT+UECALLDATA=1,1,\"{hex}\"\r\nOK\r\n"),
        format!("+QECCFG: \"msd\",{},{hex}\r\n\r\nOK", bytes.len()),
        format!("2026-03-01 12:00:01 ivs[77] msd ({} bytes): {}, sent", bytes.len(), pairs(bytes, " ")),
        format!(r#"{{"event":"msd","msd_hex":"{hex}00","msd":{{"hex":"{hex}"}}}}"#),
        format!("static const uint8_t msd[{}] = {{ /* 1, 2 */\n{prefixed}, // end\n}};", bytes.len()),
        format!("byte[] msd = {{{}}};", each(bytes, ", ", |byte| format!("(byte) 0x{byte:x}"))),
        format!("msd = bytes([{}])", each(bytes, ",", |byte| byte.to_string())),
        each(bytes, " ", |byte| byte.to_string()),
        each(bytes, " ", |byte| format!("{byte:x}")),
        dump(
            bytes,
            (
                |at, row| {
                    format!(
                        "{at:08x}: {}",
                        groups(row, 4, |group| format!("{:>8}", pairs(&dump::reversed(group, 4), "")))
                    )
                },
                false,
            ),
        ),
        groups(bytes, 2, |pair| format!("{:04x}", low_first(pair))),
        format!("bytearray(b'{python}')"),
        format!("char msd[] = {} \\\n    {};", escaped(&bytes[..9]), escaped(&bytes[9..])),
        format!("\"{}\"", each(bytes, "", |byte| format!("\\{byte:03o}"))),
        format!("\"{}\"", each(bytes, "", |byte| format!("\\u{byte:04x}"))),
        format!("char msd[] = {} /* head */ // and\n{};", escaped(&bytes[..9]), escaped(&bytes[9..])),
        format!("char msd[] = \"\\\n{};", &escaped(bytes)[1..]),
        format!("{}\\ \r\n{}", &escaped(bytes)[..83], &escaped(bytes)[83..]),
        format!("{}\\\n    {}", &escaped(bytes)[..81], &escaped(bytes)[81..]),
        wrapped(&STANDARD.encode(bytes), 76),
        format!("GET /msd?data={} 200", URL_SAFE_NO_PAD.encode(bytes)),
    ];
    forms.extend(TOOLS.map(|tool| format!("$ dump msd.bin\n{}$ ", dump(bytes, tool))));
    forms
}

pub(super) fn find(text: &str) -> Result<Vec<Document>> {
    find_all(&read_file(text.as_bytes())?)
}

fn with_padding(rng: &mut Rng, msd: &[u8]) -> Vec<u8> {
    let mut bytes = msd.to_vec();
    bytes.resize([msd.len(), 140][rng.below(2)], 0);
    bytes
}

#[test]
fn a_random_msd_comes_back_from_every_form_with_no_warning() {
    let mut rng = Rng::new(1);
    for _ in 0..200 {
        let msd = random_msd(&mut rng);
        for form in forms(&with_padding(&mut rng, &msd)) {
            let found = find(&form).unwrap_or_else(|error| panic!("{error}: {form}"));
            let found: Vec<_> = found.into_iter().map(|document| (document.hex, document.warnings)).collect();
            assert_eq!(found, [(hex::encode(&msd), vec![])], "{form}");
        }
    }
}

#[test]
fn two_msds_in_any_form_give_two_results() {
    let mut rng = Rng::new(2);
    for _ in 0..50 {
        let msds = [(); 2].map(|()| random_msd(&mut rng));
        for (first, second) in forms(&msds[0]).into_iter().zip(forms(&msds[1])) {
            let text = format!("{}\n{second}", first.trim_end_matches('\0'));
            let found = find(&text).unwrap_or_else(|error| panic!("{error}: {text}"));
            let found: Vec<_> = found.into_iter().map(|document| document.hex).collect();
            assert_eq!(found, msds.each_ref().map(|msd| hex::encode(msd)), "{text}");
        }
    }
}

#[test]
fn no_partly_selected_dump_gives_another_position_without_a_warning() {
    let mut rng = Rng::new(3);
    let mut right = 0;
    for _ in 0..10_000 {
        let msd = random_msd(&mut rng);
        let whole = dump(&with_padding(&mut rng, &msd), TOOLS[rng.below(TOOLS.len())]);
        let reach = [12, whole.len() / 2][rng.below(2)];
        let text = &whole[rng.below(reach)..whole.len() - rng.below(reach)];
        for document in find(text).unwrap_or_default() {
            let is_right = document.geo_uri == Document::of(&msd).unwrap().geo_uri;
            assert!(is_right || !document.warnings.is_empty(), "{text}");
            right += usize::from(is_right);
        }
    }
    // Refusing them all would be no answer either.
    assert!(right > 3000, "{right}");
}

#[test]
fn a_dump_that_has_lost_only_its_first_offset_is_whole() {
    let msd = random_msd(&mut Rng::new(4));
    for whole in TOOLS.map(|tool| dump(&msd, tool)) {
        let whole = whole.trim_start();
        for cut in 0..=whole.find(' ').unwrap() + 1 {
            let found = find(&whole[cut..]).unwrap_or_else(|error| panic!("{error}: {}", &whole[cut..]));
            assert!(found[0].hex == hex::encode(&msd) && found[0].warnings.is_empty(), "{}", &whole[cut..]);
        }
    }
}

#[test]
fn what_is_passed_over_or_missing_is_named() {
    const MSD: &str = crate::msd::EXAMPLE;
    let egts = format!("0100000B003100010001342A000100800A0A28270001{MSD}0173");
    let mut lines: Vec<_> = dump(&hex::decode(MSD).unwrap(), TOOLS[0]).lines().map(String::from).collect();
    lines.remove(1);
    for (text, warning) in [
        (format!("{}\nsent {MSD}", lines.join("\n")), "a line is missing"),
        (format!("{MSD}0102"), "2 bytes after the MSD are not padding"),
        (format!("A1A2A3{MSD}"), "3 bytes before the MSD"),
        (egts.clone(), "22 bytes of an EGTS packet"),
        (format!("a {MSD}\nb 07{}", &MSD[2..]), "38 other bytes are no MSD"),
    ] {
        let found = find(&text).unwrap();
        assert!(
            found[0].hex == MSD && found[0].warnings.join(";").contains(warning),
            "{:?}",
            found[0].warnings
        );
    }
    for (text, cause) in [
        (MSD[4..].into(), "seem to be missing"),
        (egts.replace("0324", "0924"), "EGTS"),
        (lines.join("\n"), "a line is missing"),
        (" 03 24 00 00\n*\n 00".into(), "repeated lines"),
        (" \n".into(), "empty"),
        ("no MSD".into(), "not a hex digit"),
    ] {
        assert!(find(&text).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn a_doubt_stands_before_the_position_and_takes_its_trust() {
    const MSD: &str = crate::msd::EXAMPLE;
    assert!(find(MSD).unwrap()[0].position_trusted);
    for text in [format!("A1A2A3{MSD}"), format!("{MSD}0102"), MSD.replace("0324", "0325")] {
        let document = &find(&text).unwrap()[0];
        let card = document.to_string();
        let json = serde_json::to_string(document).unwrap();
        let doubt = document.position_doubt().unwrap();
        assert!(
            card.find(doubt).unwrap() < card.find("Position").unwrap() && card.contains("NOT TRUSTED"),
            "{card}"
        );
        assert!(
            json.find(doubt).unwrap() < json.find("latitude").unwrap() && !document.position_trusted,
            "{json}"
        );
        assert!(!Document::from_json(&json).unwrap().to_msd().unwrap().position_trusted);
    }
}

#[test]
fn damage_is_undone_where_that_is_exact_and_is_always_named() {
    let mut rng = Rng::new(7);
    for _ in 0..200 {
        let msd = random_msd(&mut rng);
        let latin1: String = msd.iter().copied().map(char::from).collect();
        let windows = latin1.replace('\u{80}', "€").replace('\u{9F}', "Ÿ").replace('\u{85}', "…");
        let replaced = String::from_utf8_lossy(&msd).into_owned();
        let extended = |gap| each(&msd, gap, |byte| format!("{:02x}", i32::from(byte as i8)));
        let logged = groups(latin1.as_bytes(), 16, |row| format!("\n12:00:02 {}", hex::encode(row)));
        let is_exact = !latin1.contains('?');
        for (text, cause, is_undone) in [
            (extended(" "), "sign-extended", true),
            (extended(""), "sign-extended", true),
            (format!("[{}]", each(&msd, ", ", |byte| (byte as i8).to_string())), "sign-extended", true),
            (each(&msd, " ", |byte| (byte as i8 as u32).to_string()), "sign-extended", true),
            (hex::encode(latin1.as_bytes()), "UTF-8", is_exact),
            (hex::encode(windows.as_bytes()), "UTF-8", is_exact),
            (logged, "UTF-8", is_exact),
            (hex::encode(replaced.as_bytes()), "U+FFFD", false),
        ] {
            match find(&text) {
                Ok(found) => assert!(
                    found[0].hex == hex::encode(&msd) && found[0].warnings[0].contains(cause),
                    "{text}"
                ),
                Err(error) => assert!(!is_undone && error.to_string().contains(cause), "{error}: {text}"),
            }
        }
        for arrived in [latin1, windows, replaced] {
            let reading = crate::msd::Reading::of(arrived.as_bytes());
            assert!(reading.msd.is_none() && reading.msd_error.unwrap().contains("UTF-8"));
        }
    }
}

#[test]
fn other_forms_are_named_unless_their_bytes_are_sure() {
    let mut msd = modem_msd::decode(&hex::decode(crate::msd::EXAMPLE).unwrap()).unwrap().msd;
    let sip =
        |body: &[u8]| [b"INVITE urn:service:sos SIP/2.0\r\n\r\n--b\r\n\r\n", body, b"\r\n--b--"].concat();
    let read = |bytes: &[u8]| find_all(&read_file(bytes).unwrap());
    let version_3 = msd.encode().unwrap().to_vec();
    assert_eq!(read(&sip(&version_3)).unwrap()[0].hex, crate::msd::EXAMPLE);
    msd.version = Version::V1;
    let version_1 = msd.encode().unwrap().to_vec();
    let sms =
        format!("00040B913D0100000B003000010001E729000100800A0A28260001{}0879", hex::encode(&version_1));
    assert_eq!(find(&sms).unwrap()[0].hex, hex::encode(&version_1));
    for (bytes, name) in [
        (sip(&version_1), "`ecall decode`"),
        (sip(&[&version_3[..], b"\r"].concat()), "`ecall decode`"),
        (sip(b".$....@s"), "`ecall decode`"),
        (sms.replace("28260001", "28250001").into(), "EGTS"),
        (b"<vehicleLocation><positionLatitude>170169120</positionLatitude>".into(), "XML"),
        (b"vehicleLocation {\n  positionLatitude 170169120,".into(), "ASN.1 value notation"),
    ] {
        assert!(read(&bytes).unwrap_err().to_string().contains(name), "{name}");
    }
}
