//! The eSMS receiver on any bytes and on damaged PDUs: no message comes out but the one that went in.
#![no_main]

use modem_ip::esms::{Assembler, Kind, Message, Pdu, Route};

/// Which segment, whether it goes to the vehicle, and a byte to overwrite.
type Delivery = (u8, bool, Option<(u8, u8)>);

libfuzzer_sys::fuzz_target!(|input: (Vec<Delivery>, &[u8])| {
    let (deliveries, data) = input;
    let mut assembler = Assembler::EMPTY;
    for pdu in [Pdu::parse(data), Pdu::from_rp_data(data)].into_iter().flatten() {
        assert_eq!(Pdu::parse(pdu.as_bytes()).as_ref(), Ok(&pdu));
        let _ = assembler.push(pdu.user_data());
    }
    // With a good CRC, so that any header gets past it.
    let _ = assembler.push(&[data, &modem_core::crc28(data).to_be_bytes()].concat());

    let Ok(message) = Message::new(Kind::Push, 1, data) else { return };
    let (segments, mut assembler): (Vec<_>, _) = (message.segments().collect(), Assembler::EMPTY);
    for (which, to_vehicle, damage) in deliveries {
        let route = if to_vehicle { Route::ToVehicle } else { Route::FromVehicle };
        let mut bytes: Vec<u8> = Pdu::new(route, "112", &segments[usize::from(which) % segments.len()])
            .unwrap()
            .to_rp_data(0)
            .collect();
        if let Some((byte, value)) =
            damage.and_then(|(at, value)| Some((bytes.get_mut(usize::from(at))?, value)))
        {
            *byte = value;
        }
        if let Ok(Ok(Some(arrived))) = Pdu::from_rp_data(&bytes).map(|pdu| assembler.push(pdu.user_data())) {
            assert_eq!(arrived, message);
        }
    }
});
