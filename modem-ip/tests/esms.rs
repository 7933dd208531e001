//! eSMS messages and their PDUs.

use modem_ip::esms::{Assembler, Error, Kind, Message, Pdu, Route, UserData};

fn segments(kind: Kind, reference: u16, data: &[u8]) -> Vec<UserData> {
    Message::new(kind, reference, data).unwrap().segments().collect()
}

#[test]
fn a_submit_is_ready_for_at_cmgs() {
    let segment = &segments(Kind::Pull, 0x1234, &[])[0];
    let crc = modem_core::crc28(&[6, 8, 4, 0x12, 0x34, 1, 1, 0x12]);
    let expected = format!("AT+CMGS=21\r038111F24100038111F200040C0608041234010112{crc:08X}\x1A");
    assert_eq!(Pdu::new(Route::FromVehicle, "112", segment).unwrap().at_command().to_string(), expected);
}

#[test]
fn every_kind_and_length_arrives_by_both_routes_in_any_order() {
    let data: Vec<u8> = (0..1024).map(|n| (n * 7 % 256) as u8).collect();
    let kinds = [Kind::Push, Kind::Pull, Kind::Msd, Kind::Ack, Kind::ClearDown].into_iter().cycle();
    let mut assembler = Assembler::EMPTY;
    for ((length, count), kind) in
        [(0, 1), (38, 1), (128, 1), (129, 2), (140, 2), (256, 2), (1024, 8)].into_iter().zip(kinds)
    {
        for (reference, route, number) in
            [(1, Route::FromVehicle, "112"), (2, Route::ToVehicle, "+99912345678901234567")]
        {
            let parts = segments(kind, reference, &data[..length]);
            assert_eq!(parts.len(), count);
            for (index, part) in parts.iter().enumerate().rev() {
                let sent = Pdu::new(route, number, part).unwrap();
                let pdu = Pdu::from_rp_data(&sent.to_rp_data(9).collect::<Vec<_>>()).unwrap();
                assert_eq!((&pdu, pdu.route(), pdu.number()), (&sent, route, number));
                let whole = Message::new(kind, reference, &data[..length]).unwrap();
                assert_eq!(assembler.push(pdu.user_data()), Ok((index == 0).then_some(whole)));
                assert_eq!(assembler.push(pdu.user_data()), Ok(None));
            }
        }
    }
}

#[test]
fn segments_of_two_messages_are_never_joined() {
    let old = segments(Kind::Push, 1, &[1; 140]);
    let new = segments(Kind::Push, 2, &[2; 140]);
    let mut assembler = Assembler::EMPTY;
    assert_eq!(assembler.push(&old[0]), Ok(None));
    assert_eq!(assembler.push(&new[1]), Ok(None));
    assert_eq!(assembler.push(&new[0]).unwrap().unwrap().data(), [2; 140]);
}

#[test]
fn damage_and_other_sms_are_refused() {
    let segment = segments(Kind::Msd, 1, &[0; 40]).remove(0);
    let mut assembler = Assembler::EMPTY;
    for bit in 0..8 * segment.len() {
        let mut damaged = segment.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(assembler.push(&damaged), Err(if bit < 24 { Error::NotEsms } else { Error::Crc }));
    }
    let pdu = Pdu::new(Route::FromVehicle, "112", &segment).unwrap();
    assert!((0..pdu.as_bytes().len()).all(|cut| Pdu::parse(&pdu.as_bytes()[..cut]) == Err(Error::Truncated)));
    assert_eq!(Pdu::parse(&[0, 1, 0, 1, 0x81, 0xF1, 0, 0, 1, b'a']), Err(Error::NotEsms));
    assert_eq!(Pdu::new(Route::ToVehicle, "11\r2", &segment), Err(Error::Number));
    assert_eq!(Message::new(Kind::Push, 1, &[0; 1025]), Err(Error::TooLong));
}
