//! One call gives the same MSD in every form of recording.

mod captures;
mod kinds;
mod padding;
mod sip_text;

use crate::support::{Folder, available, padded, pcm};
use modem_core::g711;
use modem_ip::rtp::Header;
use modem_sim::{AmrMode, AmrWbMode, amr};
use std::process::{Command, Stdio};

const MSD: &str = "C0FFEE0123456789ABCDEF";
const OTHER_MSD: &str = "DECADE9876543210";

/// Records a call in `call.wav`, and gives its uplink and downlink.
fn record(folder: &Folder, msd: &str) -> [Vec<i16>; 2] {
    folder.ok(&format!("simulate --codec amr-12.2 --msd {msd} --record call.wav"));
    let wav = hound::WavReader::open(folder.path("call.wav")).unwrap();
    let samples: Vec<i16> = wav.into_samples().map(Result::unwrap).collect();
    [0, 1].map(|channel| samples.iter().copied().skip(channel).step_by(2).collect())
}

/// Gives the warnings.
#[track_caller]
fn decodes(folder: &Folder, arguments: &str) -> String {
    let ran = folder.run(&format!("decode {arguments}"));
    assert!(ran.out.contains(&padded(MSD)), "{arguments}: {}{}", ran.out, ran.err);
    ran.err
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in {text:?}");
}

fn has_sox() -> bool {
    available("sox", Command::new("sox").arg("--version").output().is_ok())
}

fn has_amr() -> bool {
    let is_wide = amr::Encoder::wideband(AmrWbMode::Mr2385).is_ok() && amr::Decoder::wideband().is_ok();
    available("AMR", is_wide && amr::Decoder::narrowband().is_ok())
}

fn sox(folder: &Folder, arguments: &str) {
    let mut sox = Command::new("sox");
    sox.args(["-R", "-V1", "call.wav"]).args(arguments.split(' ')).current_dir(folder.path(""));
    assert!(sox.status().unwrap().success(), "sox {arguments}");
}

#[test]
fn every_form_that_sox_writes_gives_the_msd() {
    if !has_sox() {
        return;
    }
    let folder = Folder::new();
    record(&folder, MSD);
    let mut forms = vec![
        ("-b 8 a.wav", ""),
        ("-b 24 a.wav", ""),
        ("-b 32 a.wav", ""),
        ("-B a.wav", ""),
        ("-e float -b 32 a.wav", ""),
        ("-e float -b 64 a.wav", ""),
        ("-e a-law a.wav", ""),
        ("-e u-law a.wav", ""),
        ("-e gsm-full-rate a.wav remix 1", ""),
        ("a.wav remix 1", ""),
        ("a.wav remix 2 1", ""),
        ("a.wav remix 0 0 1 2", ""),
        ("-r 11025 a.wav", ""),
        ("-r 16000 a.wav", ""),
        ("-r 22050 a.wav remix 2 1", ""),
        ("-r 44100 a.wav", ""),
        ("-r 48000 -e float a.wav", ""),
        ("-r 96000 -b 24 a.wav", ""),
        ("a.flac", ""),
        ("-b 8 a.flac remix 1", ""),
        ("-r 48000 -b 24 a.flac", ""),
        ("a.au", ""),
        ("-b 8 -e signed a.au", ""),
        ("-b 24 -r 32000 a.au", ""),
        ("-b 32 a.au", ""),
        ("-e float -b 32 a.au", ""),
        ("-e float -b 64 a.au", ""),
        ("-e u-law a.au", ""),
        ("-e a-law a.au", ""),
        ("-t raw a.pcm remix 1", ""),
        ("a.raw remix 1", ""),
        ("a.sln remix 1", ""),
        ("-t raw -r 16000 a.sln16 remix 1", ""),
        ("-t al a.alaw remix 1", ""),
        ("-t ul a.ULAW remix 1", ""),
        ("a.gsm remix 1", ""),
        ("-r 48000 a.raw", "--rate 48000 --channels 2"),
        ("-t al a.raw remix 1", "--format alaw"),
        ("-t flac a.wav", ""),
        ("-t wav a.alaw", ""),
        ("-t au a.txt", ""),
        ("-t gsm a.raw remix 1", ""),
        ("a.aiff", ""),
        ("-r 44100 -b 24 a.aiff", ""),
        ("-C 10 a.ogg", ""),
        ("-e ima-adpcm a.wav remix 1", ""),
        ("-e ms-adpcm a.wav", ""),
        ("-B -b 24 a.wav", ""),
    ];
    if has_amr() {
        forms.push(("-C 7 a.amr-nb remix 1", ""));
    }
    for (form, flags) in forms {
        sox(&folder, form);
        let name = form.split(' ').find(|word| word.starts_with("a.")).unwrap();
        println!("{form}");
        assert_eq!(decodes(&folder, &format!("{name} {flags}")), "", "{form}");
    }
}

#[test]
fn the_layout_of_bare_samples_is_found_and_named() {
    if !has_sox() {
        return;
    }
    let folder = Folder::new();
    record(&folder, MSD);
    for (form, layout) in [
        ("-t al a.raw remix 1", "alaw --rate 8000 --channels 1"),
        ("-t ul a.alaw", "ulaw --rate 8000 --channels 2"),
        ("-t raw a.pcm", "s16le --rate 8000 --channels 2"),
        ("-t raw -B -r 16000 a.bin remix 1", "s16be --rate 16000 --channels 1"),
        ("-t raw -e float -r 48000 a.dump", "f32le --rate 48000 --channels 2"),
    ] {
        sox(&folder, form);
        assert_has(&decodes(&folder, form.split(' ').find(|word| word.starts_with("a.")).unwrap()), layout);
    }
}

#[test]
fn mp3_is_read_and_each_command_that_is_advised_works() {
    if !available("ffmpeg", Command::new("ffmpeg").arg("-version").output().is_ok()) {
        return;
    }
    let folder = Folder::new();
    let [uplink, _] = record(&folder, MSD);
    let ffmpeg = |arguments: &str| {
        let mut command = Command::new("ffmpeg");
        command.args(["-v", "error", "-y"]).args(arguments.split(' ')).current_dir(folder.path(""));
        assert!(command.status().unwrap().success(), "ffmpeg {arguments}");
    };
    for (name, options) in [
        ("a.mp3", "-b:a 64k"),
        ("bare", "-id3v2_version 0 -write_xing 0 -b:a 64k -f mp3"),
        ("a.wav", "-c:a mp3 -b:a 64k"),
    ] {
        ffmpeg(&format!("-i call.wav {options} {name}"));
        assert_eq!(decodes(&folder, name), "");
    }
    // ffmpeg reads these, but cannot write them.
    let mut written = vec![("a.vox", ""), ("a.sph", "")];
    written.iter().for_each(|(name, _)| sox(&folder, &format!("{name} remix 1")));
    if let Ok(mut g729) = modem_media::codec::g729::Encoder::new() {
        folder.write(
            "a.g729",
            uplink.as_chunks().0.iter().flat_map(|frame| g729.encode(frame)).collect::<Vec<_>>(),
        );
        written.push(("a.g729", ""));
    }
    for (name, options) in written.into_iter().chain([
        ("a.aac", "-b:a 48k"),
        ("a.wma", "-b:a 64k"),
        ("a.caf", "-c:a pcm_s16be"),
        ("a.w64", "-c:a pcm_s16le"),
        ("a.webm", "-b:a 64k"),
        ("a.opus", "-b:a 64k"),
        ("a.m4a", "-b:a 48k"),
        ("a.g722", "-ar 16000"),
        ("a.g726", "-f g726le"),
        ("g722.wav", "-ar 16000 -c:a g722"),
        ("g726.wav", "-c:a g726"),
    ]) {
        if !options.is_empty() {
            ffmpeg(&format!("-i call.wav -af pan=mono|c0=c0 {options} {name}"));
        }
        let ran = folder.run(&format!("decode {name}"));
        assert_eq!(ran.code, 3, "{name}");
        ffmpeg(&ran.err.split('`').nth(1).unwrap().strip_prefix("ffmpeg ").unwrap().replace("FILE", name));
        decodes(&folder, "out.wav");
    }
}

#[test]
fn truncated_files_give_what_they_hold() {
    if !has_sox() {
        return;
    }
    let folder = Folder::new();
    record(&folder, MSD);
    for name in ["a.wav", "a.flac", "a.au"] {
        sox(&folder, &format!("{name} pad 0 2"));
        let whole = folder.read(name);
        folder.write(name, &whole[..whole.len() - 7]);
        assert_has(&decodes(&folder, name), "truncated");
        folder.write(name, &whole[..18]);
        folder.fails(&format!("decode {name}"), 3, "header");
    }
}

#[test]
fn amr_files_give_the_msd() {
    if !has_amr() {
        return;
    }
    let folder = Folder::new();
    let [uplink, _] = record(&folder, MSD);
    for (magic, is_wide) in [("#!AMR\n", false), ("#!AMR-WB\n", true)] {
        let file = [magic.as_bytes(), &amr_frames(&uplink, is_wide).concat()].concat();
        folder.write("a.amr", &file);
        assert_eq!(decodes(&folder, "a.amr"), "");
        folder.write("a.amr", [&file[..], &[0x3C, 0]].concat());
        assert_has(&decodes(&folder, "a.amr"), "truncated");
    }
}

#[test]
fn a_wrong_length_in_a_wav_header_loses_nothing() {
    let folder = Folder::new();
    record(&folder, MSD);
    let mut wav = folder.read("call.wav");
    folder.write("tagged.wav", [&wav[..], b"LIST\x64\0\0\0", &[0; 100]].concat());
    assert_eq!(decodes(&folder, "tagged.wav"), "");
    let at = wav.windows(4).position(|name| name == b"data").unwrap() + 4;
    for length in [0, 0x7FFF_F000, u32::MAX, 400] {
        wav[at..at + 4].copy_from_slice(&length.to_le_bytes());
        folder.write("a.wav", &wav);
        assert_eq!(decodes(&folder, "a.wav").contains("past the length"), length == 400);
    }
}

#[test]
fn standard_input_is_read() {
    let folder = Folder::new();
    let [uplink, _] = record(&folder, MSD);
    let capture = pcap(ETHERNET, &stream(&uplink, Codec::Pcma, (1, 2), 0));
    for (bytes, flags) in [(folder.read("call.wav"), ""), (pcm(&uplink), "--format s16le"), (capture, "")] {
        let mut command = folder.command(&format!("decode - {flags}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        std::io::Write::write_all(&mut child.stdin.take().unwrap(), &bytes).unwrap();
        assert_has(&String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap(), &padded(MSD));
    }
}

#[test]
fn an_unreadable_file_is_told_its_cause() {
    let folder = Folder::new();
    for (content, flags, cause) in [
        (&b""[..], "", "empty"),
        (b"no header here", "", "--format"),
        (b"OggS....", "", "Ogg"),
        (b"samples!", "--format s16le --rate 4000", "4000 Hz is outside"),
        (b"samples!", "--format s16le --channels 0", "0 channels"),
        (&pcap(ETHERNET, &[]), "", "no RTP audio"),
    ] {
        folder.write("file", content);
        folder.fails(&format!("decode file {flags}"), 3, cause);
    }
    folder.fails("decode file --payload 96=evs", 2, "amr-wb-octet");
}

#[derive(Clone, Copy, Debug)]
enum Codec {
    Pcmu,
    Pcma,
    Gsm,
    Amr { is_wide: bool, is_aligned: bool },
}

#[derive(Clone)]
struct Sent {
    time_ms: u32,
    /// Each is the end of an address, and gives the port.
    hosts: (u16, u16),
    header: Header,
    payload: Vec<u8>,
}

fn amr_frames(audio: &[i16], is_wide: bool) -> Vec<Vec<u8>> {
    let encoder = if is_wide {
        amr::Encoder::wideband(AmrWbMode::Mr2385)
    } else {
        amr::Encoder::narrowband(AmrMode::Mr122)
    };
    let mut encoder = encoder.unwrap();
    audio.as_chunks().0.iter().map(|frame| encoder.encode(frame)).collect()
}

/// No packet is sent for a frame with no data.
fn amr_payload(frame: &[u8], is_aligned: bool) -> Option<Vec<u8>> {
    let speech_bits = match frame.len() - 1 {
        0 => return None,
        5 => 39 + usize::from(frame[0] >> 3 == 9),
        31 => 244,
        _ => 477,
    };
    if is_aligned {
        return Some([&[0xF0], frame].concat());
    }
    let speech: String = frame[1..].iter().map(|byte| format!("{byte:08b}")).collect();
    let bits = format!("1111{:06b}{}", frame[0] >> 2, &speech[..speech_bits]);
    let byte =
        |bits: &[u8]| u8::from_str_radix(&format!("{:0<8}", str::from_utf8(bits).unwrap()), 2).unwrap();
    Some(bits.as_bytes().chunks(8).map(byte).collect())
}

/// Both the timestamp and the sequence number wrap within the MSD.
fn stream(audio: &[i16], codec: Codec, hosts: (u16, u16), start_ms: u32) -> Vec<Sent> {
    let frames = audio.as_chunks::<160>().0.iter();
    let mut gsm = oxideav_gsm::EncoderState::default();
    let (payload_type, ticks, payloads): (_, u32, Vec<_>) = match codec {
        Codec::Pcmu => (0, 160, frames.map(|frame| Some(frame.map(g711::encode_ulaw).to_vec())).collect()),
        Codec::Pcma => (8, 160, frames.map(|frame| Some(frame.map(g711::encode_alaw).to_vec())).collect()),
        Codec::Gsm => {
            (3, 160, frames.map(|frame| Some(gsm.encode_frame(frame).to_gsm_byte_frame().to_vec())).collect())
        }
        Codec::Amr { is_wide, is_aligned } => {
            let payloads =
                amr_frames(audio, is_wide).iter().map(|frame| amr_payload(frame, is_aligned)).collect();
            (97, if is_wide { 320 } else { 160 }, payloads)
        }
    };
    let sent = (0u32..).zip(payloads).filter_map(|(n, payload)| {
        let timestamp = n.wrapping_sub(70).wrapping_mul(ticks);
        let header = Header { payload_type, timestamp, ssrc: hosts.0.into(), ..Header::default() };
        Some(Sent { time_ms: start_ms + 20 * n, hosts, header, payload: payload? })
    });
    numbered(sent.collect())
}

fn numbered(mut packets: Vec<Sent>) -> Vec<Sent> {
    (0u16..).zip(&mut packets).for_each(|(n, packet)| packet.header.sequence = n.wrapping_sub(40));
    packets
}

fn merged(streams: &[Vec<Sent>]) -> Vec<Sent> {
    let mut packets = streams.concat();
    packets.sort_by_key(|packet| packet.time_ms);
    packets
}

/// A link type, the bytes before the IP header, and whether that is IPv6.
type Link = (u32, &'static [u8], bool);

const ETHERNET: Link = (1, b"dst...src...\x08\x00", false);

fn frame((_, link, is_v6): Link, sent: &Sent) -> Vec<u8> {
    let (from, to) = sent.hosts;
    let length = 20 + sent.payload.len() as u16;
    let address = |host| if is_v6 { vec![0x2001, 0xDB8, 0, 0, 0, 0, 0, host] } else { vec![0x0A00, host] };
    let ip = if is_v6 { vec![0x6000, 0, length, 0x1140] } else { vec![0x4500, 20 + length, 0, 0, 0x4011, 0] };
    let words = [ip, address(from), address(to), vec![4000 + 2 * from, 4000 + 2 * to, length, 0]].concat();
    let headers: Vec<u8> = words.into_iter().flat_map(u16::to_be_bytes).collect();
    [link, &headers, &sent.header.to_bytes(), &sent.payload].concat()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn pcap(link: Link, packets: &[Sent]) -> Vec<u8> {
    let mut file = words(&[0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, link.0]);
    for sent in packets {
        let frame = frame(link, sent);
        file.extend(words(&[
            sent.time_ms / 1000,
            sent.time_ms % 1000 * 1000,
            frame.len() as u32,
            frame.len() as u32,
        ]));
        file.extend(frame);
    }
    file
}

fn pcapng(link: Link, packets: &[Sent]) -> Vec<u8> {
    let block = |kind, mut body: Vec<u8>| {
        body.resize(body.len().next_multiple_of(4), 0);
        let length = body.len() as u32 + 12;
        [words(&[kind, length]), body, words(&[length])].concat()
    };
    let mut file = block(0x0A0D_0D0A, words(&[0x1A2B_3C4D, 1, u32::MAX, u32::MAX]));
    // The option makes a tick a millisecond.
    file.extend(block(1, words(&[link.0, 65535, 0x0001_0009, 3, 0])));
    for sent in packets {
        let frame = frame(link, sent);
        file.extend(block(
            6,
            [words(&[0, 0, sent.time_ms, frame.len() as u32, frame.len() as u32]), frame].concat(),
        ));
    }
    file
}

#[track_caller]
fn decodes_capture(folder: &Folder, packets: &[Sent]) -> String {
    folder.write("a.pcap", pcap(ETHERNET, packets));
    folder.write("a.pcapng", pcapng(ETHERNET, packets));
    let warnings = decodes(folder, "a.pcap");
    assert_eq!(decodes(folder, "a.pcapng"), warnings);
    warnings
}

#[test]
fn each_codec_survives_each_mishap() {
    let folder = Folder::new();
    let [uplink, downlink] = record(&folder, MSD);
    let mut codecs = vec![Codec::Pcmu, Codec::Pcma, Codec::Gsm];
    if has_amr() {
        codecs.extend((0..4).map(|n| Codec::Amr { is_wide: n >= 2, is_aligned: n % 2 == 0 }));
    }
    for codec in codecs {
        println!("{codec:?}");
        let (up, down) = (stream(&uplink, codec, (1, 2), 0), stream(&downlink, codec, (2, 1), 0));
        assert_eq!(decodes_capture(&folder, &merged(&[up.clone(), down])), "");
        let middle = up.len() / 2;
        let after = |mishap: &dyn Fn(&mut Vec<Sent>)| {
            let mut packets = up.clone();
            mishap(&mut packets);
            decodes_capture(&folder, &packets)
        };
        assert_eq!(after(&|packets| packets.chunks_mut(5).for_each(<[_]>::reverse)), "");
        assert_has(&after(&|packets| drop(packets.remove(middle))), "packets lost: 1\n");
        assert_has(&after(&|packets| packets.insert(middle + 3, up[middle].clone())), "stray: 1\n");
        let restart = |packet: &mut Sent| {
            let Header { sequence, timestamp, .. } = packet.header;
            let sequence = sequence.wrapping_add(9999);
            let timestamp = timestamp.wrapping_add(1 << 30);
            packet.header = Header { ssrc: 77, sequence, timestamp, ..packet.header };
        };
        assert_has(&after(&|packets| packets[middle..].iter_mut().for_each(restart)), "leaps: 1\n");
    }
}

#[test]
fn gaps_events_and_packet_sizes_keep_the_timing() {
    let folder = Folder::new();
    let [uplink, _] = record(&folder, MSD);
    let whole = stream(&uplink, Codec::Pcma, (1, 2), 0);
    let is_loud = |sent: &Sent| sent.payload.iter().any(|&byte| g711::decode_alaw(byte).abs() > 200);
    let mut packets = Vec::new();
    for (n, sent) in whole.iter().enumerate() {
        let other = |payload_type, payload: &[u8]| {
            let header = Header { payload_type, timestamp: 12345, ..sent.header };
            Sent { header, payload: payload.to_vec(), ..sent.clone() }
        };
        packets.extend(is_loud(sent).then(|| sent.clone()));
        packets.extend((n % 7 == 0).then(|| other(13, &[70])));
        packets.extend((n % 9 == 0).then(|| other(101, &[1, 10, 0, 160])));
    }
    assert!(!whole.iter().all(is_loud));
    let mut packets = numbered(packets);
    let rtcp = Header { marker: true, payload_type: 72, ..Header::default() };
    packets.insert(50, Sent { header: rtcp, ..packets[50].clone() });
    assert_eq!(decodes_capture(&folder, &packets), "");

    let join = |three: &[Sent]| Sent {
        payload: three.iter().flat_map(|sent| sent.payload.clone()).collect(),
        ..three[0].clone()
    };
    assert_eq!(decodes_capture(&folder, &numbered(whole.chunks(3).map(join).collect())), "");
}

#[test]
fn every_link_type_is_read() {
    let folder = Folder::new();
    let [uplink, _] = record(&folder, MSD);
    let packets = stream(&uplink, Codec::Pcmu, (1, 2), 0);
    for link in [
        (1, &b"dst...src...\x86\xDD"[..], true),
        (1, b"dst...src...\x81\x00\0\x05\x08\x00", false),
        (113, b"\0\0\0\x01\0\x06address.\x08\x00", false),
        (276, b"\x86\xDD\0\0\0\0\0\x01\0\x01\0\x06address.", true),
        (0, b"\x02\0\0\0", false),
        (101, b"", false),
        (101, b"", true),
    ] {
        for file in [pcap(link, &packets), pcapng(link, &packets)] {
            folder.write("a.wav", &file[..file.len() - 9]);
            assert_has(&decodes(&folder, "a.wav"), "truncated");
        }
    }
    folder.write("a.pcap", pcap((105, b"", false), &packets));
    folder.fails("decode a.pcap", 3, "link type 105");
}

#[test]
fn an_unknown_payload_type_names_the_flag_that_reads_it() {
    let folder = Folder::new();
    let mut packets = stream(&record(&folder, MSD)[0], Codec::Pcma, (1, 2), 0);
    packets.iter_mut().for_each(|sent| sent.header.payload_type = 110);
    folder.write("a.pcap", pcap(ETHERNET, &packets));
    folder.fails("decode a.pcap", 3, "--payload 110=");
    assert_eq!(decodes(&folder, "a.pcap --payload 110=PCMA"), "");
}

#[test]
fn several_calls_are_told_apart() {
    let folder = Folder::new();
    let calls = [(MSD, 1, 0), (OTHER_MSD, 3, 500), ("FACADE", 1, 86_400_000)];
    let streams = calls.map(|(msd, host, start_ms)| {
        let [up, down] = record(&folder, msd);
        [stream(&up, Codec::Pcma, (host, 2), start_ms), stream(&down, Codec::Pcma, (2, host), start_ms)]
            .concat()
    });
    // More streams than can be open at once, one after another.
    let brief = (0..1100).map(|n| stream(&[0; 800], Codec::Pcmu, (10 + n, 2), 1000 * u32::from(n)));
    assert_eq!(decodes_capture(&folder, &merged(&brief.chain(streams).collect::<Vec<_>>())), "");
    let out = folder.ok("decode a.pcap");
    calls.iter().for_each(|(msd, ..)| assert_has(&out, &padded(msd)));
}
