//! The marks by which files that are not read make themselves known.
//!
//! Any few bytes may begin bare audio, so a short mark counts only with more of its header.

use Kind::{Archive, Audio, Bitstream, Capture, Compressed, Other, Own};

/// What can be done with a file.
#[derive(Clone, Copy)]
pub enum Kind {
    /// ffmpeg converts it.
    Audio,
    /// The frames of a codec that ffmpeg may lack.
    Bitstream,
    /// Wireshark converts it.
    Capture,
    /// With the program that unpacks it.
    Compressed(&'static str),
    /// With the command that unpacks it.
    Archive(Option<&'static str>),
    /// With the command of ours that reads it.
    Own(&'static str),
    Other,
}

/// The offset, the bytes there, and what they show. The first that fits counts.
const MARKS: &[(usize, &[u8], &str, Kind)] = &[
    (0, b"eCallTbl", "a table file", Own("ecall tables show FILE")),
    // TS 26.445 A.2.6
    (0, b"#!EVS_MC", "EVS in its storage format", Bitstream),
    (0, b"#!SILK_V3", "SILK", Bitstream),
    (1, b"#!SILK_V3", "SILK", Bitstream),
    (0, b"#!iLBC", "iLBC", Audio),
    (0, b"\x1A\x45\xDF\xA3", "WebM or Matroska", Audio),
    (4, b"ftypheic", "a HEIF image", Other),
    (4, b"ftypavif", "an AVIF image", Other),
    (4, b"ftyp", "MP4, M4A or 3GP", Audio),
    (0, b"\x30\x26\xB2\x75", "Windows Media", Audio),
    (0, b"caff\0\x01", "Core Audio", Audio),
    (0, b"riff\x2E\x91", "Wave64", Audio),
    (0, b"NIST_", "NIST SPHERE", Audio),
    (0, b"Creative Voice File", "Creative Voice", Audio),
    (0, b"wvpk", "WavPack", Audio),
    (0, b"TTA1\x01\0", "True Audio", Audio),
    (0, b"MAC \x96\x0F", "Monkey's Audio", Audio),
    (0, b"FLV\x01", "Flash Video", Audio),
    (0, b".RMF\0", "RealMedia", Audio),
    (0, b".SoX", "SoX's own format", Audio),
    (0, b"\x64\xA3\x01\0", "IRCAM", Audio),
    (8, b"8SVXVHDR", "8SVX", Audio),
    (0, b"snoop\0", "snoop", Capture),
    (0, b"btsnoop\0", "btsnoop", Capture),
    (0, b"GMBU", "Network Monitor", Capture),
    (0, b"XCP\0", "NetXRay", Capture),
    (0, b"TRSNIFF data", "Sniffer", Capture),
    (0, b"\x7Fver", "Peek", Capture),
    (0, b"ObserverPktBuffer", "Observer", Capture),
    (0, b"\x34\xCD\xB2\xA1", "a modified tcpdump", Capture),
    (0, b"\x1F\x8B\x08", "gzip twice", Compressed("gzip")),
    (0, b"\xFD7zXZ", "xz", Compressed("xz")),
    (0, b"\x28\xB5\x2F\xFD", "zstd", Compressed("zstd")),
    (0, b"\x04\x22\x4D\x18", "LZ4", Compressed("lz4")),
    (4, b"1AY&SY", "bzip2", Compressed("bzip2")),
    (30, b"[Content_Types].xml", "an office document", Other),
    (30, b"mimetypeapplication/", "an office document", Other),
    (0, b"PK\x03\x04", "a zip archive", Archive(Some("unzip FILE"))),
    (0, b"PK\x05\x06", "an empty zip archive", Other),
    (0, b"7z\xBC\xAF", "a 7-Zip archive", Archive(None)),
    (0, b"Rar!\x1A\x07", "a RAR archive", Archive(None)),
    (0, b"MSCF\0\0\0\0", "a cabinet archive", Archive(None)),
    (0, b"!<arch>\n", "an ar archive", Archive(None)),
    (0, b"07070100", "a cpio archive", Archive(None)),
    (0, b"\xED\xAB\xEE\xDB\x03\0", "an RPM package", Other),
    (0, b"%PDF-", "a PDF document", Other),
    (0, b"%!PS", "a PostScript document", Other),
    (0, b"{\\rtf1", "an RTF document", Other),
    (0, b"\xD0\xCF\x11\xE0\xA1\xB1", "an office document", Other),
    (0, b"\x89PNG\r\n", "a PNG image", Other),
    (6, b"JFIF\0", "a JPEG image", Other),
    (6, b"Exif\0\0", "a JPEG image", Other),
    (0, b"\xFF\xD8\xFF\xDB\0", "a JPEG image", Other),
    (0, b"GIF87a", "a GIF image", Other),
    (0, b"GIF89a", "a GIF image", Other),
    (0, b"II*\0", "a TIFF image", Other),
    (0, b"MM\0*", "a TIFF image", Other),
    (0, b"\x7FELF\x01", "an ELF program or library", Other),
    (0, b"\x7FELF\x02", "an ELF program or library", Other),
    (0, b"\xCF\xFA\xED\xFE\x07\0", "a macOS program or library", Other),
    (0, b"\xCF\xFA\xED\xFE\x0C\0", "a macOS program or library", Other),
    (0, b"\xCA\xFE\xBA\xBE\0", "a macOS program or a Java class", Other),
    (0, b"\0asm\x01\0", "a WebAssembly program", Other),
    (0, b"SQLite format 3\0", "an SQLite database", Other),
    (0, b"PGDMP\x01", "a dump of a PostgreSQL database", Other),
    (4, b"Standard Jet DB", "an Access database", Other),
    (4, b"Standard ACE DB", "an Access database", Other),
    (0, b"PAR1\x15", "a Parquet table", Other),
    (0, b"\x89HDF\r\n", "an HDF5 file", Other),
    (0, b"\x93NUMPY", "a NumPy array", Other),
    (0, b"LPKSHHRH", "a log of systemd", Other),
    (0, b"ElfFile\0", "a Windows event log", Other),
    (0, b"MThd\0\0\0\x06", "a MIDI file", Other),
];

/// What a file is, if its first bytes say so.
pub fn of(head: &[u8]) -> Option<(&'static str, Kind)> {
    if is_tar(head) {
        Some(("a tar archive", Archive(Some("tar -xf FILE"))))
    } else if is_g192(head, u16::from_le_bytes) || is_g192(head, u16::from_be_bytes) {
        Some(("a G.192 bitstream of EVS or another codec", Bitstream))
    } else if is_windows_program(head) {
        Some(("a Windows program or library", Other))
    } else if matches!(head, [b'B', b'M', _, _, _, _, 0, 0, 0, 0, _, _, 0, 0, 12..=124, 0, 0, 0, ..]) {
        Some(("a BMP image", Other))
    } else if is_transport_stream(head) {
        Some(("an MPEG transport stream", Audio))
    } else {
        MARKS.iter().find(|(at, mark, ..)| has(head, *at, mark)).map(|&(.., name, kind)| (name, kind))
    }
}

fn has(head: &[u8], at: usize, mark: &[u8]) -> bool {
    head.get(at..).is_some_and(|rest| rest.starts_with(mark))
}

/// The oldest form has no mark, but all have the sum of the first block in octal, with itself counted as spaces.
fn is_tar(head: &[u8]) -> bool {
    const SUM: std::ops::Range<usize> = 148..156;
    let Some(block) = head.get(..512) else { return false };
    let counted = |(at, &byte): (usize, &u8)| u32::from(if SUM.contains(&at) { b' ' } else { byte });
    let stated = String::from_utf8_lossy(&block[SUM]);
    u32::from_str_radix(stated.trim_matches([' ', '\0']), 8)
        == Ok(block.iter().enumerate().map(counted).sum())
}

/// A frame is a word of sync, good or bad, its length, and a word for each bit. An erased one may have zeros.
fn is_g192(head: &[u8], word: fn([u8; 2]) -> u16) -> bool {
    let words: Vec<u16> = head.as_chunks().0.iter().copied().map(word).collect();
    let [0x6B20 | 0x6B21, length, rest @ ..] = &words[..] else { return false };
    let (bits, next) = rest.split_at(rest.len().min(usize::from(*length)));
    !rest.is_empty()
        && bits.iter().all(|bit| matches!(bit, 0x7F | 0x81 | 0))
        && matches!(next, [] | [0x6B20 | 0x6B21, ..])
}

fn is_windows_program(head: &[u8]) -> bool {
    let header_at = head.get(0x3C..).and_then(<[u8]>::first_chunk).map(|&at| u32::from_le_bytes(at) as usize);
    head.starts_with(b"MZ") && header_at.is_some_and(|at| has(head, at, b"PE\0\0"))
}

/// Each packet of 188 bytes begins with a G, which G.711 has too, though not with a zero in the first packet.
fn is_transport_stream(head: &[u8]) -> bool {
    const PACKET_BYTES: usize = 188;
    head.len() >= 8 * PACKET_BYTES
        && head.iter().step_by(PACKET_BYTES).all(|&byte| byte == b'G')
        && matches!(head, [_, 0x40, _, 0x10..=0x1F, 0, ..])
}
