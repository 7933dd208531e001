//! AMR-NB and AMR-WB frames, through the opencore and VisualOn libraries.
//!
//! A packet is in the storage format of RFC 4867: a header byte, then the speech bits.
#![allow(unsafe_code)]

use super::error::Error;
use super::kinds::{AmrMode, AmrWbMode};
use super::library::{Exit, Loaded, Source, State, api};
use super::transcoder::Transcoder;
use modem_core::{Frame, WIDE_FRAME_SAMPLES, Wideband};
use std::ffi::{c_int, c_void};

const NARROW: Source = Source { name: "opencore-amrnb", versions: &[0], package: "libopencore-amrnb0" };
const WIDE_ENCODER: Source = Source { name: "vo-amrwbenc", versions: &[0], package: "libvo-amrwbenc0" };
const WIDE_DECODER: Source = Source { name: "opencore-amrwb", versions: &[0], package: "libopencore-amrwb0" };

/// More than the longest packet, that of AMR-WB at 23.85 kbit/s.
const PACKET_BYTES: usize = 64;
/// Frame type 15, which makes a decoder conceal.
const NO_DATA: u8 = 15 << 3 | 4;
const DTX_ON: c_int = 1;

type Init = unsafe extern "C" fn() -> *mut c_void;
// The headers call the samples const, but the encoders filter them in place.
type Encode = unsafe extern "C" fn(*mut c_void, c_int, *mut i16, *mut u8, c_int) -> c_int;
type Decode = unsafe extern "C" fn(*mut c_void, *const u8, *mut i16, c_int);
type Api<I, W> = Loaded<(I, W, Exit)>;

static NARROW_ENCODING: Api<unsafe extern "C" fn(c_int) -> *mut c_void, Encode> =
    api!(NARROW, b"Encoder_Interface_init", b"Encoder_Interface_Encode", b"Encoder_Interface_exit");
static NARROW_DECODING: Api<Init, Decode> =
    api!(NARROW, b"Decoder_Interface_init", b"Decoder_Interface_Decode", b"Decoder_Interface_exit");
static WIDE_ENCODING: Api<Init, Encode> = api!(WIDE_ENCODER, b"E_IF_init", b"E_IF_encode", b"E_IF_exit");
static WIDE_DECODING: Api<Init, Decode> = api!(WIDE_DECODER, b"D_IF_init", b"D_IF_decode", b"D_IF_exit");

/// An AMR encoder with DTX, for 8 kHz audio.
pub struct Encoder {
    state: State,
    encode: Encode,
    mode: c_int,
    /// For AMR-WB, which runs at 16 kHz.
    converter: Option<Wideband>,
}

impl Encoder {
    /// AMR-NB.
    pub fn narrowband(mode: AmrMode) -> Result<Self, Error> {
        let (init, encode, exit) = NARROW_ENCODING.clone()?;
        // SAFETY: the function only allocates.
        let state = NARROW.own(unsafe { init(DTX_ON) }, exit)?;
        Ok(Self { state, encode, mode: mode as c_int, converter: None })
    }

    /// AMR-WB.
    pub fn wideband(mode: AmrWbMode) -> Result<Self, Error> {
        let (init, encode, exit) = WIDE_ENCODING.clone()?;
        // SAFETY: the function only allocates.
        let state = WIDE_ENCODER.own(unsafe { init() }, exit)?;
        Ok(Self { state, encode, mode: mode as c_int, converter: Some(Wideband::new()) })
    }

    /// The packet for one frame.
    pub fn encode(&mut self, frame: &Frame) -> Vec<u8> {
        // The last argument is DTX for AMR-WB, and "force speech" for AMR-NB.
        let (mut samples, flag) = match &mut self.converter {
            Some(converter) => (converter.up(frame).to_vec(), DTX_ON),
            None => (frame.to_vec(), 0),
        };
        let mut packet = vec![0; PACKET_BYTES];
        // SAFETY: the state is live, there are 20 ms of samples at the codec's rate, and any packet fits.
        let length = unsafe {
            (self.encode)(self.state.pointer(), self.mode, samples.as_mut_ptr(), packet.as_mut_ptr(), flag)
        };
        packet.truncate(length.max(0) as usize);
        packet
    }
}

/// An AMR decoder that gives 8 kHz audio.
pub struct Decoder {
    state: State,
    decode: Decode,
    converter: Option<Wideband>,
}

impl Decoder {
    /// AMR-NB.
    pub fn narrowband() -> Result<Self, Error> {
        Self::new(&NARROW_DECODING, &NARROW, None)
    }

    /// AMR-WB.
    pub fn wideband() -> Result<Self, Error> {
        Self::new(&WIDE_DECODING, &WIDE_DECODER, Some(Wideband::new()))
    }

    fn new(api: &Api<Init, Decode>, source: &Source, converter: Option<Wideband>) -> Result<Self, Error> {
        let (init, decode, exit) = (*api).clone()?;
        // SAFETY: the function only allocates.
        Ok(Self { state: source.own(unsafe { init() }, exit)?, decode, converter })
    }

    /// The audio of one packet. An empty one, or one of a type that holds no audio, is concealed.
    pub fn decode(&mut self, packet: &[u8]) -> Frame {
        let comfort_noise_type = if self.converter.is_some() { 9 } else { 8 };
        let mut padded = [0; PACKET_BYTES];
        padded.iter_mut().zip(packet).for_each(|(place, &byte)| *place = byte);
        // The libraries index their tables by the type without a check.
        if packet.is_empty() || padded[0] >> 3 & 15 > comfort_noise_type {
            padded[0] = NO_DATA;
        }
        let mut samples = [0; WIDE_FRAME_SAMPLES];
        // SAFETY: the state is live, the buffer is as long as any packet, and 20 ms fit at either rate.
        unsafe { (self.decode)(self.state.pointer(), padded.as_ptr(), samples.as_mut_ptr(), 0) };
        match &mut self.converter {
            Some(converter) => converter.down(&samples),
            None => std::array::from_fn(|n| samples[n]),
        }
    }
}

impl Transcoder for (Encoder, Decoder) {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        let packet = self.0.encode(frame);
        *frame = self.1.decode(if lost { &[] } else { &packet });
    }
}
