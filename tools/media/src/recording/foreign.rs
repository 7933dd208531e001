//! Formats that are not read, and the commands that convert them.

use std::path::Path;

/// `options` tell ffmpeg what a file with no header is.
pub fn advice(format: &str, options: &str) -> String {
    format!("it is {format}, which is not read: convert it with `ffmpeg {options}-i FILE out.wav`")
}

/// Why a file is not to be taken for bare samples, if its content or its name shows that.
pub fn objection(head: &[u8], path: &Path) -> Option<String> {
    let archive = |kind| Some(format!("it is compressed with {kind}, and must be unpacked first"));
    let capture = |kind| {
        Some(format!("it is a capture of {kind}, which is not read: save it from Wireshark as pcapng"))
    };
    let (format, options) = match head {
        [0x1A, 0x45, 0xDF, 0xA3, ..] => ("WebM or Matroska", ""),
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => ("MP4, M4A or 3GP", ""),
        [0x30, 0x26, 0xB2, 0x75, ..] => ("Windows Media", ""),
        [b'c', b'a', b'f', b'f', ..] => ("Core Audio", ""),
        [b'r', b'i', b'f', b'f', ..] => ("Wave64", ""),
        [b'N', b'I', b'S', b'T', b'_', ..] => ("NIST SPHERE", ""),
        [b'P', b'K', 3, 4, ..] => return archive("zip"),
        [0x1F, 0x8B, 8, ..] => return archive("gzip twice"),
        [0xFD, b'7', b'z', b'X', b'Z', ..] => return archive("xz"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => return archive("zstd"),
        [b'B', b'Z', b'h', _, b'1', b'A', ..] => return archive("bzip2"),
        [b'7', b'z', 0xBC, 0xAF, ..] => return archive("7-Zip"),
        [b's', b'n', b'o', b'o', b'p', 0, ..] => return capture("snoop"),
        [b'G', b'M', b'B', b'U', ..] => return capture("Network Monitor"),
        _ => match path.extension()?.to_ascii_lowercase().to_str()? {
            "g722" => ("G.722", "-f g722 "),
            "g726" | "g726-32" => ("G.726", "-f g726le "),
            "g729" => ("G.729", "-f g729 "),
            "vox" => ("Dialogic ADPCM", "-f u8 -ar 8000 -c:a adpcm_ima_oki "),
            "aac" => ("AAC", ""),
            _ => return None,
        },
    };
    Some(advice(format, options))
}
