//! Noise suppression with gain control, through speexdsp.
#![allow(unsafe_code)]

use super::error::Error;
use super::library::{Exit, Loaded, Source, State, api};
use super::transcoder::Transcoder;
use modem_core::{FRAME_SAMPLES, Frame, SAMPLE_RATE};
use std::ffi::{c_int, c_void};

const SPEEXDSP: Source = Source { name: "speexdsp", versions: &[1], package: "libspeexdsp1" };

const SET_DENOISE: c_int = 0;
const SET_AGC: c_int = 2;

type Init = unsafe extern "C" fn(c_int, c_int) -> *mut c_void;
type Control = unsafe extern "C" fn(*mut c_void, c_int, *mut c_void) -> c_int;
type Run = unsafe extern "C" fn(*mut c_void, *mut i16) -> c_int;

static API: Loaded<(Init, Control, Run, Exit)> = api!(
    SPEEXDSP,
    b"speex_preprocess_state_init",
    b"speex_preprocess_ctl",
    b"speex_preprocess_run",
    b"speex_preprocess_state_destroy"
);

/// A suppressor at the library's own settings. It delays by one frame, and loses none.
pub fn noise_suppressor() -> Result<Box<dyn Transcoder>, Error> {
    let (init, control, run, exit) = API.clone()?;
    // SAFETY: the function only allocates.
    let mut state = SPEEXDSP.own(unsafe { init(FRAME_SAMPLES as c_int, SAMPLE_RATE as c_int) }, exit)?;
    for request in [SET_DENOISE, SET_AGC] {
        let mut on = 1i32;
        // SAFETY: the state is live, and both requests read one 32-bit integer.
        if unsafe { control(state.pointer(), request, (&raw mut on).cast()) } != 0 {
            return Err(SPEEXDSP.error("this build has no gain control".into()));
        }
    }
    Ok(Box::new(Suppressor { state, run }))
}

struct Suppressor {
    state: State,
    run: Run,
}

impl Transcoder for Suppressor {
    fn transcode(&mut self, frame: &mut Frame, _lost: bool) {
        // SAFETY: the state is live, and was made for frames of this length.
        unsafe { (self.run)(self.state.pointer(), frame.as_mut_ptr()) };
    }
}
