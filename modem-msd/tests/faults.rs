//! Faults that have been reported against other decoders, each as a whole kind.

use modem_msd::*;

const VERSIONS: [Version; 3] = [Version::V1, Version::V2, Version::V3];

fn sample(version: Version) -> Msd {
    let mut msd = Msd::new("1ZZ00000000000K42".parse().unwrap());
    msd.version = version;
    msd.timestamp = Some(1_800_000_000);
    msd.heading = Some(270);
    msd.occupants = Some(0);
    msd.position = Some(Position { latitude_mas: 171_000_000, longitude_mas: 30_600_000 });
    msd
}

fn with_data(version: Version, bytes: usize) -> Msd {
    let mut msd = sample(version);
    msd.additional = Some(Additional::new("9.300".parse().unwrap(), &vec![0; bytes]).unwrap());
    msd
}

/// A message of version 2 or 3 from its body in binary digits.
fn message(version: u8, bits: &str) -> Vec<u8> {
    let bits: Vec<u8> = bits.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').collect();
    let body = bits.chunks(8).map(|byte| (0..8).fold(0, |value, at| value << 1 | byte.get(at).unwrap_or(&0)));
    [version, body.len() as u8].into_iter().chain(body).collect()
}

/// Version 2, written by hand around the fields that a test varies.
fn by_hand(header: &str, class: &str, propulsion: &str, place: [u32; 3], tail: &str) -> Vec<u8> {
    let [time, latitude, longitude] = place;
    let vin = "000001".repeat(17);
    message(
        2,
        &format!(
            "{header} 00000001 100 {class} {vin} {propulsion} {time:032b} {latitude:032b} {longitude:032b} 00000101 {tail}"
        ),
    )
}

const ORIGIN: [u32; 3] = [1, 1 << 31, 1 << 31];

#[test]
fn zero_bytes_belong_to_the_msd_and_a_cut_anywhere_is_noticed() {
    for version in VERSIONS {
        let msd = sample(version);
        let bytes = sample(version).encode().unwrap();
        assert!(bytes[..bytes.len() - 1].contains(&0) && bytes.ends_with(&[0]));
        let mut padded = bytes.to_vec();
        padded.resize(140, 0);
        for whole in [&bytes, &padded[..]] {
            let decoded = decode(whole).unwrap();
            assert_eq!((&decoded.msd, decoded.length, decoded.warnings().count()), (&msd, bytes.len(), 0));
        }
        for cut in 0..bytes.len() {
            assert_eq!(decode(&bytes[..cut]).unwrap_err().reason, Reason::Truncated, "{version:?} {cut}");
        }
    }
}

#[test]
fn the_first_byte_alone_selects_the_layout() {
    for (version, class) in
        VERSIONS.into_iter().flat_map(|version| VehicleClass::all().map(move |class| (version, class)))
    {
        let mut msd = sample(version);
        msd.vehicle_class = Some(class);
        match msd.encode() {
            Ok(bytes) => assert_eq!(decode(&bytes).unwrap().msd, msd),
            Err(error) => {
                assert!(version < Version::V3 && class.index() > 12 && error.field == Field::VehicleClass)
            }
        }
    }
    let decoded = decode(&by_hand("000 00 0", "0 1100", "0 0000000", ORIGIN, "")).unwrap().msd;
    assert_eq!(
        (decoded.vehicle_class.unwrap().code(), decoded.heading, decoded.recent_positions),
        ("L7e", Some(10), [None; 2])
    );
    assert_eq!(
        decode(&by_hand("000 00 0", "0 1101", "0 0000000", ORIGIN, "")).unwrap_err().field,
        Field::VehicleClass
    );
    for version in [0, 4, 255] {
        assert_eq!(
            decode(&[version; 140]).unwrap_err(),
            Field::Version.is(Reason::OutOfRange(version.into()))
        );
    }
}

#[test]
fn coordinates_are_offset_binary_and_time_is_unsigned() {
    for (latitude_mas, longitude_mas) in
        [(-1, -1), (1, -648_000_000), (-324_000_000, 648_000_000), (324_000_000, 0)]
    {
        for time in [1, 0x7FFF_FFFF, 0x8000_0000, u32::MAX] {
            let wire = |mas: i32| (i64::from(mas) + (1 << 31)) as u32;
            let bytes = by_hand(
                "000 00 0",
                "0 0000",
                "0 0000000",
                [time, wire(latitude_mas), wire(longitude_mas)],
                "",
            );
            let msd = decode(&bytes).unwrap().msd;
            assert_eq!(
                (msd.position, msd.timestamp),
                (Some(Position { latitude_mas, longitude_mas }), Some(time))
            );
            assert_eq!(*msd.encode().unwrap(), bytes);
        }
    }
}

#[test]
fn unknown_and_impossible_values_are_absent() {
    for (place, warning) in [
        ([0, u32::MAX, 1 << 31], None),
        ([0, 1 << 31, u32::MAX], None),
        ([0, 0, 1 << 31], Some(Field::Latitude)),
    ] {
        let decoded = decode(&by_hand("000 00 1", "0 0000", "0 0000000", place, "11111111")).unwrap();
        assert_eq!((decoded.msd.position, decoded.msd.timestamp, decoded.msd.occupants), (None, None, None));
        assert_eq!(decoded.warnings().next().map(|warning| warning.field), warning);
    }
}

#[test]
fn lengths_from_128_on_take_two_octets() {
    let mut longest = 0;
    for data in 0..110 {
        let msd = with_data(Version::V3, data);
        let Ok(bytes) = msd.encode().inspect_err(|error| assert_eq!(error.reason, Reason::TooLong)) else {
            continue;
        };
        match bytes.len() {
            length @ ..=129 => assert_eq!(usize::from(bytes[1]), length - 2),
            length => assert_eq!(bytes[1..3], [0x80, length as u8 - 3]),
        }
        assert_eq!(decode(&bytes).unwrap().msd, msd);
        longest = bytes.len();
    }
    assert_eq!(longest, 140);
    assert_eq!(decode(&[3, 0x81, 0x80]).unwrap_err(), Field::Length.is(Reason::TooLong));
}

#[test]
fn a_propulsion_flag_that_is_present_may_be_false() {
    for (present, values) in
        (0..128u8).flat_map(|present| [0, 0x55, 0x2A, 0x7F].map(|values| (present, present & values)))
    {
        let digits = |bits: u8, among: u8| {
            (0..7)
                .filter(|bit| among >> bit & 1 == 1)
                .map(|bit| (bits >> bit & 1).to_string())
                .collect::<String>()
        };
        let propulsion = format!("0 {} {}", digits(present, 0x7F), digits(values, present));
        let msd = decode(&by_hand("000 00 0", "0 0000", &propulsion, ORIGIN, "")).unwrap().msd;
        assert_eq!((msd.propulsion, msd.timestamp), (Propulsion(values), Some(1)));
    }
}

#[test]
fn a_good_position_outlives_broken_additional_data() {
    for version in VERSIONS {
        let core = sample(version).encode().unwrap().len();
        let bytes = with_data(version, 20).encode().unwrap();
        for cut in core..bytes.len() {
            let decoded = decode(&bytes[..cut]).unwrap();
            assert_eq!(
                (&decoded.msd, decoded.warnings().count()),
                (&sample(version), 1),
                "{version:?} {cut}"
            );
        }
    }
    // An empty OID, an unfinished arc, a length past the end, and ERA-GLONASS data that stops short.
    let era = "00000011 00000001 00000100 00000010 00000001 01111000";
    for tail in ["00000000 00000000", "00000001 10000001 00000000", "00000001 00000001 01111000", era] {
        let decoded = decode(&by_hand("010 00 0", "0 0000", "0 0000000", ORIGIN, tail)).unwrap();
        assert!(decoded.msd.position.is_some() && decoded.warnings().count() == 1, "{tail}");
        assert_eq!(decoded.msd.additional.is_some(), tail == era);
    }
}

#[test]
fn extensions_from_later_editions_are_skipped() {
    let two = "0 000010 101 00000001 11111111 00000010 11111111 11111111";
    let tail = format!("00000011 {two} 00000001 00000111 00000001 10101010 {two}");
    let decoded =
        decode(&by_hand("111 00 1", "1 0000010", &format!("1 0100000 1 {two}"), ORIGIN, &tail)).unwrap();
    let Msd { vehicle_class, propulsion, timestamp, occupants, additional, .. } = &decoded.msd;
    assert_eq!(
        (*vehicle_class, *propulsion, *timestamp, *occupants),
        (None, Propulsion(2), Some(1), Some(3))
    );
    assert_eq!((additional.as_ref().unwrap().data(), decoded.warnings().count()), (&[0xAA][..], 0));
}

#[test]
fn restamping_changes_only_the_stamp() {
    for version in VERSIONS {
        let mut msd = with_data(version, 5);
        let mut bytes = msd.encode().unwrap().to_vec();
        msd.message_id = 200;
        msd.automatic = true;
        msd.timestamp = Some(u32::MAX);
        let stamp = decode(&msd.encode().unwrap()).unwrap().stamp();
        decode(&bytes).unwrap().restamp(&mut bytes, stamp);
        assert_eq!(bytes, *msd.encode().unwrap());
    }
}

#[test]
fn the_encoder_names_what_it_refuses() {
    let refused = |spoil: fn(&mut Msd)| {
        let mut msd = sample(Version::V1);
        spoil(&mut msd);
        msd.encode().unwrap_err().field
    };
    assert_eq!(refused(|msd| msd.heading = Some(360)), Field::Direction);
    assert_eq!(refused(|msd| msd.timestamp = Some(0)), Field::Timestamp);
    assert_eq!(refused(|msd| msd.occupants = Some(255)), Field::Occupants);
    assert_eq!(refused(|msd| msd.propulsion = Propulsion(64)), Field::Propulsion);
    assert_eq!(
        refused(|msd| msd.recent_positions[1] = Some(Delta { latitude: 512, longitude: 0 })),
        Field::RecentPosition
    );
    assert_eq!(
        refused(|msd| msd.position = Some(Position { latitude_mas: 0, longitude_mas: i32::MAX })),
        Field::Longitude
    );
    for vin in ["1ZZ00000000000K4", "1ZZ00000000000I42", "1ZZ0000000000ÖK4"] {
        assert_eq!(vin.parse::<Vin>().unwrap_err().field, Field::Vin);
    }
}

#[test]
fn oids_and_known_additional_data_read_back() {
    for (dotted, bytes) in
        [("0", &[0][..]), ("1.2.125", &[1, 2, 125]), ("9.300.16384", &[9, 0x82, 0x2C, 0x81, 0x80, 0])]
    {
        assert_eq!(
            (dotted.parse::<Oid>().unwrap().as_bytes(), &*Oid::from_bytes(bytes).unwrap().to_string()),
            (bytes, dotted)
        );
    }
    let widest: Oid = u64::MAX.to_string().parse().unwrap();
    assert_eq!(Oid::from_bytes(widest.as_bytes()).unwrap().to_string(), u64::MAX.to_string());
    assert!(["", "1..2", "a"].iter().all(|bad| bad.parse::<Oid>().is_err()));

    let mut era = EraGlonass::default();
    era.severity = Some(2047);
    era.crash = Some(Flags { present: 0x91, values: 0x10 });
    assert_eq!(era.encode(Version::V1).unwrap().content(), Ok(Content::EraGlonass(era)));
    for datum in [Datum::Wgs84, Datum::Pz90] {
        era.datum = Some(datum);
        assert_eq!(era.encode(Version::V2).unwrap().content(), Ok(Content::EraGlonass(era)));
    }
    let mut ncap = EuroNcap::new(255, [-255, 255]);
    ncap.impact = Some(Impact::Other);
    ncap.rollover = Some(false);
    assert_eq!(ncap.encode().unwrap().content(), Ok(Content::EuroNcap(ncap)));
}
