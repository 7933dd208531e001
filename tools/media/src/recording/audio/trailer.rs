//! What may follow the samples in a file: padding, chunks and tags.

use crate::recording::source::Source;
use std::io;

/// Less than this after the stated length is not worth a doubt.
const LEAST_AUDIO_BYTES: usize = 64;
/// Recorders fill a file up to a sector or a cluster.
const MAX_PADDING_BYTES: usize = 64 << 10;
/// How far from the end of a file chunks are sought, if its header does not say where they begin.
const MAX_CHUNKS_BYTES: usize = 4096;
const TAGS: [&[u8]; 3] = [b"ID3", b"TAG", b"APETAGEX"];

/// The length field of the chunk that begins here, and what follows its header.
fn chunk(bytes: &[u8]) -> Option<([u8; 4], &[u8])> {
    let (name, rest) = bytes.split_first_chunk::<4>()?;
    let (length, rest) = rest.split_first_chunk()?;
    name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_ ".contains(byte)).then_some((*length, rest))
}

fn begins_chunk_or_tag(bytes: &[u8]) -> bool {
    // Quiet G.711 can spell a name, but not the zero of a length in either order of bytes.
    matches!(chunk(bytes), Some(([0, ..] | [.., 0], _))) || TAGS.iter().any(|tag| bytes.starts_with(tag))
}

/// Whether there is audio after the stated length, as when a recorder has died and left an old one in its header.
pub fn audio_follows(source: &mut Source) -> io::Result<bool> {
    let rest = source.peek(MAX_PADDING_BYTES + 1)?;
    let Some(zeros) = rest.iter().position(|&byte| byte != 0) else {
        return Ok(rest.len() > MAX_PADDING_BYTES);
    };
    // The byte that pads a chunk need not be zero.
    Ok(rest.len() >= LEAST_AUDIO_BYTES && ![zeros, 1].iter().any(|&at| begins_chunk_or_tag(&rest[at..])))
}

fn is_all_chunks(mut bytes: &[u8]) -> bool {
    while let Some((length, rest)) = chunk(bytes) {
        let length = u32::from_le_bytes(length) as usize;
        match rest.get(length..) {
            None => break,
            Some([] | [0]) => return true,
            Some(rest) => bytes = &rest[length % 2..],
        }
    }
    false
}

/// The bytes before the chunks that end the file, if those may begin within the next `step` bytes.
pub fn distance(source: &mut Source, step: u64) -> io::Result<Option<u64>> {
    let sight = step as usize + MAX_CHUNKS_BYTES;
    let rest = source.peek(sight)?;
    let is_last = rest.len() < sight;
    Ok(is_last.then(|| (0..rest.len()).find(|&at| is_all_chunks(&rest[at..]))).flatten().map(|at| at as u64))
}
