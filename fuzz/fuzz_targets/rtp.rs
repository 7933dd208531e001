//! The RTP parser on any bytes, and the receiver on any order of packets: a sample never leaves its place.
#![no_main]

use modem_ip::rtp::{Header, Packet, Placement, Receiver};

/// The step of the timestamp, the length, and which mishap befalls it.
type Sent = (i16, u16, u8);

libfuzzer_sys::fuzz_target!(|input: (u8, u32, Vec<Sent>, &[u8])| {
    let (wait_ms, first, packets, datagram) = input;
    let mut receiver = Receiver::new(wait_ms.into());
    if let Some(packet) = Packet::parse(datagram) {
        assert!(
            datagram.len() >= 12 + packet.payload.len() && packet.header.to_bytes()[1..] == datagram[1..12]
        );
    }

    // Each sample holds its own timestamp, so the output must count up except where the stream restarts.
    let value = |timestamp: u32| (timestamp.wrapping_sub(first) % 32_000) as i16 + 1;
    let mut timestamp = first.wrapping_add(1 << 24);
    let mut given = 0i64;
    let mut offset = None;
    let mut is_steady = true;
    for (step, length, mishap) in packets {
        timestamp = timestamp.wrapping_add_signed(if mishap == 255 {
            i32::from(step) << 16
        } else {
            i32::from(step) / 8
        });
        let samples: Vec<i16> =
            (0..u32::from(length % 2048)).map(|n| value(timestamp.wrapping_add(n))).collect();
        let header =
            Header { marker: false, payload_type: 8, sequence: 0, timestamp, ssrc: (mishap == 254).into() };
        is_steady &= receiver.push(&header, &samples) != Placement::Restarted && mishap < 254;
        let forced = (mishap == 253).then(|| receiver.force());
        for (count, frame) in forced.into_iter().chain(std::iter::from_fn(|| receiver.pop())).enumerate() {
            assert!(count < 4000, "endless output");
            for sample in frame {
                let lag = (i64::from(sample) - given).rem_euclid(32_000);
                assert!(sample == 0 || !is_steady || *offset.get_or_insert(lag) == lag);
                given += 1;
            }
        }
    }
});
