//! Whatever decodes can be restamped, and encodes to bytes that decode to the same.
#![no_main]

use modem_msd::{Msd, Reason, decode};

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

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes);
    // As changes to a valid MSD, which get past the VIN.
    let mut changed = Msd::new("ZZZEXAMPLE0000112".parse().unwrap()).encode().unwrap().to_vec();
    changed.resize(bytes.len(), 0);
    changed.iter_mut().zip(bytes).for_each(|(byte, change)| *byte ^= change);
    check(&changed);
});
