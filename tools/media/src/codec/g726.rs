//! G.726 ADPCM, through spandsp.
//!
//! A payload is packed as RTP's `G726-32` and its kin are: the first sample in a byte's lowest bits.
#![allow(unsafe_code)]

use super::error::Error;
use super::kinds::G726Rate;
use super::library::{Exit, Loaded, SPANDSP, State, api};
use super::transcoder::Transcoder;
use modem_core::{FRAME_SAMPLES, Frame};
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

const ENCODING_LINEAR: c_int = 0;
const PACKING_RIGHT: c_int = 2;
/// At 16 kbit/s.
const MOST_SAMPLES_A_BYTE: usize = 4;

type Init = unsafe extern "C" fn(*mut c_void, c_int, c_int, c_int) -> *mut c_void;
type Encode = unsafe extern "C" fn(*mut c_void, *mut u8, *const i16, c_int) -> c_int;
type Decode = unsafe extern "C" fn(*mut c_void, *mut i16, *const u8, c_int) -> c_int;
type Api<W> = Loaded<(Init, W, Exit<c_int>)>;

static ENCODING: Api<Encode> = api!(SPANDSP, b"g726_init", b"g726_encode", b"g726_free");
static DECODING: Api<Decode> = api!(SPANDSP, b"g726_init", b"g726_decode", b"g726_free");

fn start<W: Copy>(api: &Api<W>, rate: G726Rate) -> Result<(State<c_int>, W), Error> {
    let (init, work, exit) = (*api).clone()?;
    // SAFETY: given no memory, the function allocates it.
    let memory = unsafe { init(null_mut(), 1000 * rate as c_int, ENCODING_LINEAR, PACKING_RIGHT) };
    Ok((SPANDSP.own(memory, exit)?, work))
}

/// A G.726 encoder.
#[derive(Debug)]
pub struct Encoder {
    state: State<c_int>,
    encode: Encode,
}

impl Encoder {
    /// With fresh state.
    pub fn new(rate: G726Rate) -> Result<Self, Error> {
        start(&ENCODING, rate).map(|(state, encode)| Self { state, encode })
    }

    /// The payload for one frame.
    pub fn encode(&mut self, frame: &Frame) -> Vec<u8> {
        let mut payload = vec![0; FRAME_SAMPLES];
        // SAFETY: the state is live, the length is the frame's, and a sample takes less than a byte.
        let length = unsafe {
            (self.encode)(self.state.pointer(), payload.as_mut_ptr(), frame.as_ptr(), FRAME_SAMPLES as c_int)
        };
        payload.truncate(length as usize);
        payload
    }
}

/// A G.726 decoder.
#[derive(Debug)]
pub struct Decoder {
    state: State<c_int>,
    decode: Decode,
}

impl Decoder {
    /// With fresh state.
    pub fn new(rate: G726Rate) -> Result<Self, Error> {
        start(&DECODING, rate).map(|(state, decode)| Self { state, decode })
    }

    /// The audio of a payload of any length.
    pub fn decode(&mut self, payload: &[u8]) -> Vec<i16> {
        let mut audio = Vec::new();
        for part in payload.chunks(FRAME_SAMPLES) {
            let mut samples = [0; MOST_SAMPLES_A_BYTE * FRAME_SAMPLES];
            // SAFETY: the state is live, the length is the part's, and its samples fit at any rate.
            let count = unsafe {
                (self.decode)(self.state.pointer(), samples.as_mut_ptr(), part.as_ptr(), part.len() as c_int)
            };
            audio.extend_from_slice(&samples[..count as usize]);
        }
        audio
    }
}

impl Transcoder for (Encoder, Decoder) {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        let payload = self.0.encode(frame);
        if lost { frame.fill(0) } else { frame.copy_from_slice(&self.1.decode(&payload)) }
    }
}
