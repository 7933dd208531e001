//! G.722 at 64 kbit/s, through spandsp. It runs at 16 kHz, so each byte is one sample at 8 kHz.
#![allow(unsafe_code)]

use super::error::Error;
use super::library::{Exit, Loaded, SPANDSP, State, api};
use super::transcoder::Transcoder;
use modem_core::{FRAME_SAMPLES, Frame, WIDE_FRAME_SAMPLES, WideFrame, Wideband};
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

const BIT_RATE: c_int = 64_000;
const NO_OPTIONS: c_int = 0;

type Init = unsafe extern "C" fn(*mut c_void, c_int, c_int) -> *mut c_void;
type Encode = unsafe extern "C" fn(*mut c_void, *mut u8, *const i16, c_int) -> c_int;
type Decode = unsafe extern "C" fn(*mut c_void, *mut i16, *const u8, c_int) -> c_int;
type Api<W> = Loaded<(Init, W, Exit<c_int>)>;

static ENCODING: Api<Encode> = api!(SPANDSP, b"g722_encode_init", b"g722_encode", b"g722_encode_free");
static DECODING: Api<Decode> = api!(SPANDSP, b"g722_decode_init", b"g722_decode", b"g722_decode_free");

fn start<W: Copy>(api: &Api<W>) -> Result<(State<c_int>, W), Error> {
    let (init, work, exit) = (*api).clone()?;
    // SAFETY: given no memory, the function allocates it.
    Ok((SPANDSP.own(unsafe { init(null_mut(), BIT_RATE, NO_OPTIONS) }, exit)?, work))
}

/// A G.722 encoder for 8 kHz audio.
#[derive(Debug)]
pub struct Encoder {
    state: State<c_int>,
    encode: Encode,
    converter: Wideband,
}

impl Encoder {
    /// With fresh state.
    pub fn new() -> Result<Self, Error> {
        start(&ENCODING).map(|(state, encode)| Self { state, encode, converter: Wideband::new() })
    }

    /// The payload for one frame.
    pub fn encode(&mut self, frame: &Frame) -> Vec<u8> {
        let wide = self.converter.up(frame);
        let mut payload = vec![0; FRAME_SAMPLES];
        // SAFETY: the state is live, the length is that of the samples, and each two of them give a byte.
        unsafe {
            (self.encode)(self.state.pointer(), payload.as_mut_ptr(), wide.as_ptr(), wide.len() as c_int)
        };
        payload
    }
}

/// A G.722 decoder that gives 8 kHz audio.
#[derive(Debug)]
pub struct Decoder {
    state: State<c_int>,
    decode: Decode,
    /// The last 20 ms that were decoded.
    latest: WideFrame,
}

impl Decoder {
    /// With fresh state.
    pub fn new() -> Result<Self, Error> {
        start(&DECODING).map(|(state, decode)| Self { state, decode, latest: [0; WIDE_FRAME_SAMPLES] })
    }

    /// The audio of a payload of any length.
    pub fn decode(&mut self, payload: &[u8]) -> Vec<i16> {
        let mut audio = Vec::with_capacity(payload.len());
        // The converter takes whole frames. So each part ends a frame, whose first half lets the filter settle.
        for part in payload.chunks(FRAME_SAMPLES / 2) {
            let kept = WIDE_FRAME_SAMPLES - 2 * part.len();
            self.latest.copy_within(2 * part.len().., 0);
            let room = &mut self.latest[kept..];
            // SAFETY: the state is live, the length is the part's, and each byte has room for its two samples.
            unsafe {
                (self.decode)(self.state.pointer(), room.as_mut_ptr(), part.as_ptr(), part.len() as c_int)
            };
            audio.extend_from_slice(&Wideband::new().down(&self.latest)[kept / 2..]);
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
