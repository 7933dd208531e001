//! Files that are not read: what each is, and the command that helps.

use super::hints::Hints;
use super::signature::{self, Kind};
use super::text;
use std::path::Path;

/// An MSD as bytes, with room for a line end or for a little padding beyond the modem's.
const MAX_MSD_BYTES: usize = modem_core::MSD_BYTES + 16;

/// `options` tell ffmpeg what a file with no header is.
pub fn advice(format: &str, options: &str) -> String {
    format!("it is {format}, which is not read: convert it with `ffmpeg {options}-i FILE out.wav`")
}

/// Why a file is not to be taken for bare samples, if its content or its name shows that.
pub fn objection(head: &[u8], path: &Path, hints: &Hints) -> Option<String> {
    signature::of(head).map(describe).or_else(|| by_content(head, hints)).or_else(|| by_extension(path))
}

fn describe((name, kind): (&str, Kind)) -> String {
    match kind {
        Kind::Audio => advice(name, ""),
        Kind::Bitstream => format!(
            "it is {name}, which is not read: turn it into 16-bit samples with the codec's own decoder, \
             which for EVS is in 3GPP TS 26.442, and decode those"
        ),
        Kind::Capture => {
            format!("it is a capture of {name}, which is not read: save it from Wireshark as pcapng")
        }
        Kind::Compressed(program) => format!(
            "it is compressed with {name}, and must be unpacked first: run `{program} -dc FILE | ecall decode -`"
        ),
        Kind::Archive(Some(command)) => {
            format!("it is {name}, and must be unpacked first: run `{command}`, and decode what it holds")
        }
        Kind::Archive(None) => format!("it is {name}, and must be unpacked first"),
        Kind::Own(command) => format!("it is {name}, and no recording: read it with `{command}`"),
        Kind::Other => format!("it is {name}, and no recording"),
    }
}

fn by_content(head: &[u8], hints: &Hints) -> Option<String> {
    let text = text::decode(head);
    let msd_command = hints.msd_command.filter(|_| text.is_some() || head.len() <= MAX_MSD_BYTES);
    if text.as_ref().is_some_and(|text| text.starts_with("ecall-journal ")) {
        Some(describe(("a journal of MSDs", Kind::Own("ecall journal FILE"))))
    } else if let Some(command) = msd_command.and_then(|command| command(head)) {
        Some(describe(("an MSD", Kind::Own(command))))
    } else {
        text.map(|_| {
            "it is text with no SIP message, and no recording: for an MSD, try `ecall msd decode FILE`".into()
        })
    }
}

fn by_extension(path: &Path) -> Option<String> {
    let (format, options) = match path.extension()?.to_ascii_lowercase().to_str()? {
        "g722" => ("G.722", "-f g722 "),
        "g726" | "g726-32" => ("G.726", "-f g726le "),
        "g729" => ("G.729", "-f g729 "),
        "vox" => ("Dialogic ADPCM", "-f u8 -ar 8000 -c:a adpcm_ima_oki "),
        "aac" => ("AAC", ""),
        _ => return None,
    };
    Some(advice(format, options))
}
