//! What follows the samples of a WAV file is neither audio nor a fault.

use super::{Folder, words};
use modem_media::recording::{Hints, read};
use modem_media::{Sink, Track};

const UNFILLED: u32 = u32::MAX;
const LIST: &[u8] = b"LIST\x05\0\0\0INFO.\0id3 \x50\0\0\0";

struct Count(usize);

impl Sink for Count {
    fn open(&mut self, _: usize, _: Track) {}

    fn samples(&mut self, _: usize, samples: &[i16]) {
        self.0 += samples.len();
    }

    fn close(&mut self, _: usize) {}
}

/// The header of mono audio. With a `long_length` it is RF64.
fn header(tag: u32, width: u32, length: u32, long_length: Option<u32>) -> Vec<u8> {
    let opening = match long_length {
        Some(long) => [&b"RF64\xFF\xFF\xFF\xFFWAVEds64"[..], &words(&[28, 0, 0, long, 0, 0, 0, 0])].concat(),
        None => b"RIFF\0\0\0\0WAVE".to_vec(),
    };
    let format = words(&[16, 0x1_0000 + tag, 8000, 8000 * width, 0x8_0001 * width]);
    [&opening[..], b"fmt ", &format, b"data", &length.to_le_bytes()].concat()
}

/// The number of samples, and the warnings.
fn reading(file: Vec<u8>) -> (usize, String) {
    let mut count = Count(0);
    let summary = read(std::io::Cursor::new(file), "-".as_ref(), &Hints::default(), &mut count).unwrap();
    (count.0, summary.notices().collect())
}

#[test]
fn a_complete_file_gives_just_its_samples() {
    let chunks = [LIST, &[7; 80]].concat();
    for (width, samples) in [(2, 1000), (2, 1020), (3, 1001), (3, 5119), (3, 5120)] {
        let length = width * samples;
        let audio = [vec![0x91; length as usize], vec![0; length as usize % 2]].concat();
        for (stated, long) in
            [(length, None), (UNFILLED, Some(length)), (UNFILLED, None), (UNFILLED, Some(0))]
        {
            let is_filled = stated == length || long == Some(length);
            for after in [&[][..], &chunks, &[0; 511]].into_iter().take(if is_filled { 3 } else { 2 }) {
                let file = [&header(1, width, stated, long)[..], &audio, after].concat();
                let case = format!("{samples} of {width} bytes, {stated} {long:?}, then {}", after.len());
                assert_eq!(reading(file), (samples as usize, String::new()), "{case}");
            }
        }
    }
}

#[test]
fn rf64_that_ends_too_soon_is_truncated() {
    let folder = Folder::new();
    folder.write("a.wav", [header(1, 2, UNFILLED, Some(4000)), vec![1; 2000]].concat());
    folder.fails("decode a.wav", 1, "truncated after 0.125 s");
}

#[test]
fn a_law_that_spells_a_name_is_still_audio() {
    let (samples, warnings) = reading([header(6, 1, 100, None), vec![b'U'; 1000]].concat());
    assert!(samples == 1000 && warnings.contains("past the length"), "{samples} {warnings}");
}
