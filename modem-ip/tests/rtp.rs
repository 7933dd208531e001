//! RTP packets, and the receiver's timing under each mishap.

use modem_ip::rtp::{Header, Packet, Placement, Receiver};

fn header(ssrc: u32, timestamp: u32) -> Header {
    Header { ssrc, timestamp, ..Header::default() }
}

fn drain(receiver: &mut Receiver) -> Vec<i16> {
    std::iter::from_fn(|| receiver.pop()).flatten().collect()
}

#[test]
fn the_payload_is_found_between_extension_and_padding() {
    let header = Header { marker: true, payload_type: 8, sequence: 0x102, timestamp: 0x304, ssrc: 0x506 };
    assert_eq!(header.to_bytes(), [0x80, 0x88, 1, 2, 0, 0, 3, 4, 0, 0, 5, 6]);
    let mut bytes = [&header.to_bytes()[..], b"csrc", b"id\0\x01more", b"audio", b"\0\0\x03"].concat();
    bytes[0] |= 0x31;
    let packet = Packet::parse(&bytes).unwrap();
    assert_eq!((packet.header, packet.payload), (header, &b"audio"[..]));
    assert!((0..bytes.len()).all(|length| Packet::parse(&bytes[..length]).is_none()));
    bytes[1] = 200;
    assert_eq!(Packet::parse(&bytes), None, "RTCP");
}

#[test]
fn no_mishap_shifts_a_sample() {
    for size in [1, 80, 160, 240, 333, 800, 1600] {
        let mut expected: Vec<i16> = (1..=30_000).collect();
        let mut packets: Vec<_> = expected.chunks(size).map(<[_]>::to_vec).enumerate().collect();
        packets.swap(2, 3);
        packets.insert(5, packets[3].clone());
        packets.retain(|(n, samples)| {
            let is_lost = *n == 6 || (12_000..24_000).contains(&(n * size));
            if is_lost {
                expected[n * size..][..samples.len()].fill(0);
            }
            !is_lost
        });
        let mut receiver = Receiver::new(Receiver::MAX_WAIT_MS);
        let mut heard = Vec::new();
        for (n, samples) in packets {
            receiver.push(&header(1, ((n * size) as u32).wrapping_sub(5000)), &samples);
            heard.extend(drain(&mut receiver));
        }
        while !receiver.is_empty() {
            heard.extend(receiver.force());
        }
        assert!(heard[..expected.len()] == expected, "packets of {size}");
    }
}

#[test]
fn a_missing_frame_is_awaited_for_the_time_given() {
    let mut receiver = Receiver::new(40);
    let frames = [0, 2, 3, 4].map(|n| {
        receiver.push(&header(1, n * 160), &[1; 160]);
        drain(&mut receiver).len() / 160
    });
    assert_eq!(frames, [1, 0, 0, 4]);
    assert_eq!(receiver.push(&header(1, 160), &[1; 160]), Placement::Late);
    assert_eq!(receiver.push(&header(1, 800), &[1; 6000]), Placement::Overflow);
}

#[test]
fn a_new_clock_is_followed_but_one_stray_packet_is_not() {
    use Placement::{Placed, Restarted, Stray};
    for (ssrc, leap) in [(2, 50_000), (1, 1 << 30), (1, 3 << 30)] {
        let mut receiver = Receiver::new(0);
        let headers = [(1, 0), (ssrc, leap), (1, 160), (ssrc, leap), (ssrc, leap + 160), (ssrc, leap + 320)];
        let placements = headers.map(|(ssrc, timestamp)| receiver.push(&header(ssrc, timestamp), &[1; 160]));
        assert_eq!(placements, [Placed, Stray, Placed, Stray, Restarted, Placed]);
        assert_eq!(drain(&mut receiver), [1, 1, 0, 1, 1].map(|level| [level; 160]).concat());
    }
}

#[test]
fn a_restart_is_reported_whatever_else_befalls_its_packet() {
    // After the plain case, the buffer overflows, the packet is empty, and the caller's clock has run ahead.
    for (length, forced) in [(160, 0), (6000, 0), (0, 1), (160, 5)] {
        let mut receiver = Receiver::new(0);
        receiver.push(&header(1, 0), &[1; 160]);
        drain(&mut receiver);
        assert_eq!(receiver.push(&header(2, 50_000), &[2; 160]), Placement::Stray);
        (0..forced).for_each(|_| _ = receiver.force());
        assert_eq!(
            receiver.push(&header(2, 50_160), &vec![3; length]),
            Placement::Restarted,
            "{length} {forced}"
        );
        assert_eq!(drain(&mut receiver).contains(&3), length > 0, "{length} {forced}");
    }
}

#[test]
fn a_sender_left_behind_is_rejoined_but_a_stall_shifts_nothing() {
    for is_stall in [true, false] {
        let mut receiver = Receiver::new(60);
        receiver.push(&header(1, 0), &[1; 160]);
        (0..20).for_each(|_| _ = receiver.force());
        let mut restarts = 0;
        for n in 1..=20 {
            restarts +=
                u32::from(receiver.push(&header(1, n * 160), &[n as i16; 160]) == Placement::Restarted);
            if !is_stall && n < 20 {
                receiver.force();
            }
        }
        assert_eq!((restarts, receiver.pop()), (u32::from(!is_stall), Some([20; 160])));
    }
}
