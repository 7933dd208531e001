//! Opus, through libopus, which takes and gives 8 kHz mono whatever a packet holds.
#![allow(unsafe_code)]

use super::error::Error;
use super::kinds::OpusRate;
use super::library::{Exit, Loaded, Source, State, api};
use super::transcoder::Transcoder;
use modem_core::{FRAME_SAMPLES, Frame, SAMPLE_RATE};
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

const OPUS: Source = Source { name: "opus", versions: &[0], package: "libopus0" };

const MONO: c_int = 1;
const APPLICATION_VOIP: c_int = 2048;
const SET_BITRATE: c_int = 4002;
const NO_REDUNDANCY: c_int = 0;
/// More than 20 ms take at any of our rates.
const PACKET_BYTES: usize = 400;
/// The longest packet holds 120 ms.
const MOST_SAMPLES: usize = 6 * FRAME_SAMPLES;

type NewEncoder = unsafe extern "C" fn(i32, c_int, c_int, *mut c_int) -> *mut c_void;
type NewDecoder = unsafe extern "C" fn(i32, c_int, *mut c_int) -> *mut c_void;
type Control = unsafe extern "C" fn(*mut c_void, c_int, ...) -> c_int;
type Encode = unsafe extern "C" fn(*mut c_void, *const i16, c_int, *mut u8, i32) -> i32;
type Decode = unsafe extern "C" fn(*mut c_void, *const u8, i32, *mut i16, c_int, c_int) -> c_int;

static ENCODING: Loaded<(NewEncoder, Control, Encode, Exit)> =
    api!(OPUS, b"opus_encoder_create", b"opus_encoder_ctl", b"opus_encode", b"opus_encoder_destroy");
static DECODING: Loaded<(NewDecoder, Decode, Exit)> =
    api!(OPUS, b"opus_decoder_create", b"opus_decode", b"opus_decoder_destroy");

/// An Opus encoder for speech, at the library's own settings but for the mean bit rate.
#[derive(Debug)]
pub struct Encoder {
    state: State,
    encode: Encode,
}

impl Encoder {
    /// With fresh state.
    pub fn new(rate: OpusRate) -> Result<Self, Error> {
        let (create, control, encode, exit) = ENCODING.clone()?;
        // SAFETY: the function only allocates, and the place for its status may be null.
        let mut state =
            OPUS.own(unsafe { create(SAMPLE_RATE as i32, MONO, APPLICATION_VOIP, null_mut()) }, exit)?;
        // SAFETY: the state is live, and the request takes one 32-bit integer.
        match unsafe { control(state.pointer(), SET_BITRATE, 1000 * rate as i32) } {
            0 => Ok(Self { state, encode }),
            status => Err(OPUS.error(format!("this build refuses the bit rate, with status {status}"))),
        }
    }

    /// The packet for one frame.
    pub fn encode(&mut self, frame: &Frame) -> Vec<u8> {
        let state = self.state.pointer();
        let mut packet = vec![0; PACKET_BYTES];
        // SAFETY: the state is live, and each length is its buffer's.
        let length = unsafe {
            (self.encode)(
                state,
                frame.as_ptr(),
                FRAME_SAMPLES as c_int,
                packet.as_mut_ptr(),
                PACKET_BYTES as i32,
            )
        };
        packet.truncate(length.max(0) as usize);
        packet
    }
}

/// An Opus decoder that gives 8 kHz audio.
#[derive(Debug)]
pub struct Decoder {
    state: State,
    decode: Decode,
}

impl Decoder {
    /// With fresh state.
    pub fn new() -> Result<Self, Error> {
        let (create, decode, exit) = DECODING.clone()?;
        // SAFETY: the function only allocates, and the place for its status may be null.
        Ok(Self { state: OPUS.own(unsafe { create(SAMPLE_RATE as i32, MONO, null_mut()) }, exit)?, decode })
    }

    /// The audio of one packet, or `None` if it is not Opus.
    pub fn decode(&mut self, packet: &[u8]) -> Option<Vec<i16>> {
        if packet.is_empty() {
            return None;
        }
        let mut samples = [0; MOST_SAMPLES];
        self.play(packet, &mut samples).map(|count| samples[..count].to_vec())
    }

    /// What the decoder plays for 20 ms that did not arrive.
    pub fn conceal(&mut self) -> Frame {
        let mut frame = [0; FRAME_SAMPLES];
        self.play(&[], &mut frame);
        frame
    }

    /// Gives the number of samples. For an empty packet, the library conceals as many as there is room for.
    fn play(&mut self, packet: &[u8], samples: &mut [i16]) -> Option<usize> {
        let length = packet.len().try_into().ok()?;
        let room = samples.len() as c_int;
        // SAFETY: the state is live, and each length is its buffer's.
        let count = unsafe {
            (self.decode)(
                self.state.pointer(),
                packet.as_ptr(),
                length,
                samples.as_mut_ptr(),
                room,
                NO_REDUNDANCY,
            )
        };
        count.try_into().ok()
    }
}

impl Transcoder for (Encoder, Decoder) {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        let packet = self.0.encode(frame);
        match if lost { None } else { self.1.decode(&packet) } {
            Some(samples) => frame.copy_from_slice(&samples),
            None => *frame = self.1.conceal(),
        }
    }
}
