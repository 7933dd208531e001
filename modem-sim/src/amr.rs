//! AMR-NB, from the opencore-amrnb library loaded at run time.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ptr::NonNull;
use std::sync::LazyLock;

use libloading::Library;

use crate::codec::Transcoder;
use crate::{AmrMode, Error, Frame};

const LIBRARY_NAMES: &[&str] = if cfg!(target_os = "macos") {
    &["libopencore-amrnb.0.dylib", "/opt/homebrew/lib/libopencore-amrnb.0.dylib"]
} else if cfg!(windows) {
    &["libopencore-amrnb-0.dll"]
} else {
    &["libopencore-amrnb.so.0"]
};
/// Twice the longest packet, that of 12.2 kbit/s.
const PACKET_BYTES: usize = 64;
/// The header of frame type 15, which makes the decoder conceal.
const NO_DATA: u8 = 15 << 3 | 4;
const DTX_ON: c_int = 1;

type Exit = unsafe extern "C" fn(*mut c_void);

struct Api {
    encoder_init: unsafe extern "C" fn(c_int) -> *mut c_void,
    // The header calls the samples const, but the encoder filters them in place.
    encode: unsafe extern "C" fn(*mut c_void, c_int, *mut i16, *mut u8, c_int) -> c_int,
    encoder_exit: Exit,
    decoder_init: unsafe extern "C" fn() -> *mut c_void,
    decode: unsafe extern "C" fn(*mut c_void, *const u8, *mut i16, c_int),
    decoder_exit: Exit,
    _library: Library,
}

impl Api {
    fn get() -> Result<&'static Self, Error> {
        static API: LazyLock<Result<Api, Error>> = LazyLock::new(|| Api::find(LIBRARY_NAMES));
        API.as_ref().map_err(Error::clone)
    }

    fn find(names: &[&str]) -> Result<Self, Error> {
        let mut reasons = Vec::new();
        let api =
            names.iter().find_map(|name| Self::load(name).map_err(|e| reasons.push(e.to_string())).ok());
        api.ok_or_else(|| Error::AmrUnavailable(reasons.join("; ")))
    }

    fn load(name: &str) -> Result<Self, libloading::Error> {
        // SAFETY: the library does nothing when loaded, the types are those of its interf_enc.h and
        // interf_dec.h, and it stays loaded for as long as the pointers are kept.
        unsafe {
            let library = Library::new(name)?;
            Ok(Self {
                encoder_init: *library.get(b"Encoder_Interface_init")?,
                encode: *library.get(b"Encoder_Interface_Encode")?,
                encoder_exit: *library.get(b"Encoder_Interface_exit")?,
                decoder_init: *library.get(b"Decoder_Interface_init")?,
                decode: *library.get(b"Decoder_Interface_Decode")?,
                decoder_exit: *library.get(b"Decoder_Interface_exit")?,
                _library: library,
            })
        }
    }
}

pub(crate) fn check_available() -> Result<(), Error> {
    Api::get().map(drop)
}

/// An encoder's or a decoder's memory, with the function that frees it.
struct State(NonNull<c_void>, Exit);

// SAFETY: the memory has one owner, and the library ties nothing to a thread.
unsafe impl Send for State {}

impl Drop for State {
    fn drop(&mut self) {
        // SAFETY: the pointer came from the matching init function and is not used again.
        unsafe { (self.1)(self.0.as_ptr()) }
    }
}

pub(crate) struct Amr {
    api: &'static Api,
    mode: AmrMode,
    encoder: State,
    decoder: State,
}

impl Amr {
    pub(crate) fn new(mode: AmrMode) -> Result<Self, Error> {
        let api = Api::get()?;
        let own = |memory, exit| match NonNull::new(memory) {
            Some(memory) => Ok(State(memory, exit)),
            None => Err(Error::AmrUnavailable("it ran out of memory".to_owned())),
        };
        // SAFETY: the function only allocates.
        let encoder = own(unsafe { (api.encoder_init)(DTX_ON) }, api.encoder_exit)?;
        // SAFETY: the function only allocates.
        let decoder = own(unsafe { (api.decoder_init)() }, api.decoder_exit)?;
        Ok(Self { api, mode, encoder, decoder })
    }
}

impl Transcoder for Amr {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        let (mode, samples) = (self.mode as c_int, frame.as_mut_ptr());
        let mut packet = [0; PACKET_BYTES];
        // SAFETY: the state is live, the frame has 160 writable samples, and any packet fits.
        unsafe { (self.api.encode)(self.encoder.0.as_ptr(), mode, samples, packet.as_mut_ptr(), 0) };
        if lost {
            packet = [0; PACKET_BYTES];
            packet[0] = NO_DATA;
        }
        // SAFETY: as for the encoder.
        unsafe { (self.api.decode)(self.decoder.0.as_ptr(), packet.as_ptr(), samples, 0) };
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_missing_library_says_how_to_install_it() {
        let message = super::Api::find(&["libabsent-amr.so"]).err().unwrap().to_string();
        assert!(message.contains("apt-get install libopencore-amrnb0"), "{message}");
    }
}
