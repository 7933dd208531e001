//! Whatever decodes can be restamped, and encodes to bytes that decode to the same.
//! With it as the vehicle, any fixes give an MSD that decodes with no warning.
#![no_main]

use modem_msd::{Fix, Fixes, Msd, Position, Reason, decode};

fn check(bytes: &[u8]) {
    let Ok(decoded) = decode(bytes) else { return };
    assert!(decoded.length <= bytes.len().min(140));
    let mut copy = bytes.to_vec();
    decoded.restamp(&mut copy, decoded.stamp());
    assert_eq!(copy, bytes);
    if let Some(additional) = &decoded.msd.additional {
        assert_eq!(additional.oid().to_string().parse().as_ref(), Ok(additional.oid()));
    }
    match decoded.msd.encode() {
        Ok(encoded) => assert_eq!(decode(&encoded).unwrap().msd, decoded.msd),
        Err(error) => {
            assert!(decoded.msd.vehicle_class.is_none() && error.reason == Reason::Malformed, "{error}")
        }
    }
}

/// The clock and the position move by steps, which are shifted so that short ones are common.
fn check_fixes(vehicle: Msd, bytes: &[u8]) {
    let Ok(mut fixes) = Fixes::new(vehicle) else { return };
    let mut input = arbitrary::Unstructured::new(bytes);
    let mut at = [0i32; 3];
    while let Some((steps, has_position, values)) =
        input.arbitrary::<([(i32, u8); 3], bool, _)>().ok().filter(|_| !input.is_empty())
    {
        for (value, (step, shift)) in at.iter_mut().zip(steps) {
            *value = value.wrapping_add(step >> (shift % 32));
        }
        let mut fix = Fix::default();
        fix.position = has_position.then_some(Position { latitude_mas: at[1], longitude_mas: at[2] });
        (fix.time, fix.heading, fix.speed_cm_s, fix.accuracy_m) = values;
        let now = at[0].cast_unsigned();
        fixes.add(now, fix);
        let decoded = decode(&fixes.msd(now)).unwrap();
        assert_eq!((decoded.warnings().next(), decoded.msd.timestamp), (None, fixes.time_at(now)));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes);
    // As changes to a valid MSD, which get past the VIN.
    let plain = Msd::new("ZZZEXAMPLE0000112".parse().unwrap());
    let mut changed = plain.encode().unwrap().to_vec();
    changed.resize(bytes.len(), 0);
    changed.iter_mut().zip(bytes).for_each(|(byte, change)| *byte ^= change);
    check(&changed);
    check_fixes(decode(&changed).map_or(plain, |decoded| decoded.msd), bytes);
});
