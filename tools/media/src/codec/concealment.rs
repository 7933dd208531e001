//! What a gateway plays for a lost frame, where the codec has nothing of its own.
#![allow(unsafe_code)]

use super::error::Error;
use super::library::{Exit, Loaded, SPANDSP, State, api};
use super::transcoder::Transcoder;
use modem_core::{FRAME_SAMPLES, Frame};
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

/// Repeats the last frame at half the amplitude, as simple gateways do.
pub(crate) struct Fading<T> {
    codec: T,
    played: Frame,
}

impl<T> Fading<T> {
    pub(crate) fn new(codec: T) -> Self {
        Self { codec, played: [0; FRAME_SAMPLES] }
    }
}

impl<T: Transcoder> Transcoder for Fading<T> {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        self.codec.transcode(frame, lost);
        if lost {
            *frame = self.played.map(|x| x / 2);
        }
        self.played = *frame;
    }
}

type Init = unsafe extern "C" fn(*mut c_void) -> *mut c_void;
type Work = unsafe extern "C" fn(*mut c_void, *mut i16, c_int) -> c_int;

static API: Loaded<(Init, Work, Work, Exit<c_int>)> =
    api!(SPANDSP, b"plc_init", b"plc_rx", b"plc_fillin", b"plc_free");

/// The codec, with its lost frames filled by spandsp, which repeats the last pitch period.
pub fn with_gateway_concealment(codec: Box<dyn Transcoder>) -> Result<Box<dyn Transcoder>, Error> {
    let (init, receive, fill, exit) = API.clone()?;
    // SAFETY: given no memory, the function allocates it.
    let state = SPANDSP.own(unsafe { init(null_mut()) }, exit)?;
    Ok(Box::new(PitchRepeating { codec, state, receive, fill }))
}

struct PitchRepeating {
    codec: Box<dyn Transcoder>,
    state: State<c_int>,
    receive: Work,
    fill: Work,
}

impl Transcoder for PitchRepeating {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        self.codec.transcode(frame, lost);
        let work = if lost { self.fill } else { self.receive };
        // SAFETY: the state is live, and the length is the frame's.
        unsafe { work(self.state.pointer(), frame.as_mut_ptr(), FRAME_SAMPLES as c_int) };
    }
}
