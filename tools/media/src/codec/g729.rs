//! G.729 Annex A, through bcg729.
//!
//! A payload is as in RTP: 10 bytes for each 10 ms, and perhaps 2 bytes of comfort noise at the end.
#![allow(unsafe_code)]

use super::error::Error;
use super::library::{Exit, Loaded, Source, State, api};
use super::transcoder::Transcoder;
use modem_core::{FRAME_SAMPLES, Frame};
use std::ffi::c_void;

const BCG729: Source = Source { name: "bcg729", versions: &[0], package: "libbcg729-0" };

/// The codec's own frame, of 10 ms.
const BLOCK_SAMPLES: usize = 80;
const SPEECH_BYTES: usize = 10;
const COMFORT_NOISE_BYTES: usize = 2;
const DTX_OFF: u8 = 0;

type Encode = unsafe extern "C" fn(*mut c_void, *const i16, *mut u8, *mut u8);
/// After the bits and their length come three flags: erased, comfort noise, and noise in RFC 3389's form.
type Decode = unsafe extern "C" fn(*mut c_void, *const u8, u8, u8, u8, u8, *mut i16);

static ENCODING: Loaded<(unsafe extern "C" fn(u8) -> *mut c_void, Encode, Exit)> =
    api!(BCG729, b"initBcg729EncoderChannel", b"bcg729Encoder", b"closeBcg729EncoderChannel");
static DECODING: Loaded<(unsafe extern "C" fn() -> *mut c_void, Decode, Exit)> =
    api!(BCG729, b"initBcg729DecoderChannel", b"bcg729Decoder", b"closeBcg729DecoderChannel");

/// A G.729 encoder without DTX.
#[derive(Debug)]
pub struct Encoder {
    state: State,
    encode: Encode,
}

impl Encoder {
    /// With fresh state.
    pub fn new() -> Result<Self, Error> {
        let (init, encode, exit) = ENCODING.clone()?;
        // SAFETY: the function only allocates.
        Ok(Self { state: BCG729.own(unsafe { init(DTX_OFF) }, exit)?, encode })
    }

    /// The payload for one frame.
    pub fn encode(&mut self, frame: &Frame) -> Vec<u8> {
        let encode_block = |block: &[i16; BLOCK_SAMPLES]| {
            let mut bits = [0; SPEECH_BYTES];
            let mut length = 0;
            // SAFETY: the state is live, there are 10 ms of samples, and their bits fit.
            unsafe { (self.encode)(self.state.pointer(), block.as_ptr(), bits.as_mut_ptr(), &mut length) };
            bits
        };
        frame.as_chunks().0.iter().flat_map(encode_block).collect()
    }
}

/// A G.729 decoder, which also plays the comfort noise of Annex B.
#[derive(Debug)]
pub struct Decoder {
    state: State,
    decode: Decode,
}

impl Decoder {
    /// With fresh state.
    pub fn new() -> Result<Self, Error> {
        let (init, decode, exit) = DECODING.clone()?;
        // SAFETY: the function only allocates.
        Ok(Self { state: BCG729.own(unsafe { init() }, exit)?, decode })
    }

    /// The audio of a payload of any length. A last block that is cut short is concealed.
    pub fn decode(&mut self, payload: &[u8]) -> Vec<i16> {
        payload.chunks(SPEECH_BYTES).flat_map(|bits| self.block(bits)).collect()
    }

    /// What the decoder plays for 20 ms that did not arrive.
    pub fn conceal(&mut self) -> Frame {
        let mut frame = [0; FRAME_SAMPLES];
        frame.as_chunks_mut().0.fill_with(|| self.block(&[]));
        frame
    }

    fn block(&mut self, bits: &[u8]) -> [i16; BLOCK_SAMPLES] {
        let is_noise = bits.len() == COMFORT_NOISE_BYTES;
        let is_erased = !is_noise && bits.len() != SPEECH_BYTES;
        let (mut padded, mut samples) = ([0; SPEECH_BYTES], [0; BLOCK_SAMPLES]);
        padded[..bits.len()].copy_from_slice(bits);
        let state = self.state.pointer();
        let length = bits.len() as u8;
        // SAFETY: the state is live, the buffer is as long as any block, and 10 ms fit.
        unsafe {
            (self.decode)(
                state,
                padded.as_ptr(),
                length,
                is_erased.into(),
                is_noise.into(),
                0,
                samples.as_mut_ptr(),
            )
        };
        samples
    }
}

impl Transcoder for (Encoder, Decoder) {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        let payload = self.0.encode(frame);
        if lost { *frame = self.1.conceal() } else { frame.copy_from_slice(&self.1.decode(&payload)) }
    }
}
